"""Traffic as calls, which arrive at random, and either hold a circuit on every link of a path or are blocked."""

import numpy as np

from agents.interface import Floats
from emu.node.plane import Column, Plane
from emu.planes.calls.plane import CallsPlane, Signals, load

# Its multiples keep step with no period.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def _one_tick(ticks: Floats, first_sample: int) -> Floats:
    """A mean would hide splits that flip from tick to tick, so each sample keeps one of its ticks."""
    samples = np.arange(len(ticks))
    kept: Floats = ticks[samples, ((first_sample + samples) * _GOLDEN_RATIO % 1 * ticks.shape[1]).astype(int)]
    return kept


PLANE = Plane(
    description="made of calls that hold circuits",
    carries=("calls",),
    build=CallsPlane,
    columns=(
        Column("connected", "egress"),  # The calls a second that reached the flow's egress.
        Column("attempted", "ingress"),  # The calls a second that its ingress made.
        Column("splits", "path", _one_tick),  # The rate offered to the path.
    ),
    payload=Signals,
    load=load,
)
