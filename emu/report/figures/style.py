"""What all figures that matplotlib draws have in common. The colours are Okabe and Ito's."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777"),
)
LINES = list(zip(cycle([BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "black"]), ["-", "--", "-.", ":"] * 7))
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.wspace": 0.06,
    "hatch.color": "white",
    # Publishers refuse Type 3 fonts, a name with a $ is no formula, and one figure is always the same file.
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "emu",
}
PAGE_WIDTH = 7.5
_LONGEST_LABEL = 52


def saved(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is no reason to complain: in SVG, the viewer's own fonts draw it.
        warnings.simplefilter("ignore", UserWarning)
        figure.savefig(content, format=kind, metadata={"Date": None} if kind == "svg" else {"CreationDate": None})
    return content.getvalue()


def label(text: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"


def signed(figure: Figure, algorithm: str) -> Figure:
    """A figure travels without its page, so it must itself say whose law it shows."""
    figure.supxlabel(label(algorithm), x=0.01, ha="left", fontsize=7, color=GREY)
    return figure


@contextmanager
def page_figure(height: float, algorithm: str) -> Iterator[Figure]:
    """It leaves the style of the caller's own plots alone."""
    with matplotlib.style.context(["default", STYLE]):
        yield signed(Figure((PAGE_WIDTH, height), dpi=72, layout="constrained"), algorithm)


def log_scale(axes: Axes, name: str, *, percent: bool) -> None:
    getattr(axes, f"set_{name}scale")("log")
    axis = getattr(axes, f"{name}axis")
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%" if percent else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
