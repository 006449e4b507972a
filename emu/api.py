"""What `import emu` offers."""

import re
import signal
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emu.judge.evaluator import evaluator_of
from emu.launch import Launch
from emu.record import folder as names
from emu.record.model import Record
from emu.reopening import judgement, reopen, stored_result
from emu.report.export import Export, Series, position
from emu.report.pages.html import notebook_html
from emu.scenario.events.stranding import StrandedFlowsWarning, warning_of_stranding
from emu.scenario.parsing import overrides
from emu.scenario.parsing.sources import Source, as_plain_data
from emu.scenario.prepare import Choice, prepare
from topologies.errors import InputError

_FLAG = re.compile(
    r"(?<![\w/-])--(algorithms?|duration|each-(?:group|link)|expect|jobs|out|over|runs|runtime|scheduler|seeds?|set|speed"
    r"|time-limit|trace|vary|workers)(?![\w/-])"
)


class Run:
    """A run's folder and its verdict. Get one from `emu.run` or `emu.load`."""

    def __init__(self, folder: Path, result: dict[str, Any], gaps: NDArray[np.float64] | None = None) -> None:
        self.folder = folder.absolute()
        self.result = result
        """What `result.json` holds."""
        self._known_gaps = gaps

    @property
    def verdict(self) -> str:
        return str(self.result["verdict"])

    @property
    def epochs(self) -> list[dict[str, Any]]:
        return list(self.result["epochs"])

    @property
    def report(self) -> Path:
        return self.folder / names.REPORT

    @property
    def times(self) -> NDArray[np.float64]:
        """The middle of each sample, in seconds."""
        return self._record.times

    def rate(self, flow: str) -> NDArray[np.float64]:
        """A flow's delivered rate in each sample, in bit/s."""
        flows = [flow.name for flow in self._record.scenario.flows]
        return self._record.delivered[:, position("flow", flow, flows)].astype(float)

    def load(self, link: str) -> NDArray[np.float64]:
        """The load offered to a link in each sample, in bit/s. `link` is an id, such as `a->b`."""
        return self._record.load[:, position("link", link, list(self._record.scenario.network.links))].astype(float)

    @property
    def series_names(self) -> list[str]:
        return self._export.series_names

    def series(self, name: str) -> Series:
        """One of `series_names`, as `times`, `names`, `values` (a row for each time) and `unit`."""
        return self._export.series(name)

    def to_csv(self, path: str | PathLike[str], series: Iterable[str] | None = None) -> None:
        """Write these series, or all, with a row for each value."""
        chosen = self.series_names if series is None else _listed(series)
        for name in chosen:
            position("series", name, self.series_names)
        with Path(path).open("w", encoding="utf-8", newline="") as file:
            self._export.write_csv(file, chosen)

    def to_dataframe(self, series: Iterable[str] | None = None) -> Any:
        """The rows of `to_csv`, as a pandas DataFrame."""
        columns: dict[str, list[Any]] = {key: [] for key in ("time", "series", "name", "value", "unit")}
        for key in self.series_names if series is None else _listed(series):
            times, labels, values, unit = self.series(key)
            rows, places = np.nonzero(~np.isnan(values))
            keys, units = (np.full(len(rows), text, object) for text in (key, unit))
            own = (times[rows], keys, np.array(labels, object)[places], values[rows, places], units)
            for column, part in zip(columns.values(), own, strict=True):
                column.append(part)
        return data_frame({key: np.concatenate(parts) if parts else [] for key, parts in columns.items()})

    @property
    def figure_names(self) -> list[str]:
        return self._export.figure_names

    def svg(self, figure: str, names: Iterable[str] | None = None) -> str:
        """One of `figure_names`, with these flows, links or keys in it, or else the worst few."""
        return self._export.svg(figure, _listed(() if names is None else names))

    @cached_property
    def _export(self) -> Export:
        record = self._record
        try:
            if self.result["complete"] and self.epochs[-1]["links"].keys() != record.scenario.network.links.keys():
                raise LookupError
            return Export(record, self.result, self._gaps)
        except (LookupError, TypeError, AttributeError):
            fix = "restore the folder, or judge what is there with `emu report`"
            raise InputError("the result does not match the samples", fix, file=str(self.folder)) from None

    def _gaps(self) -> NDArray[np.float64]:
        if self._known_gaps is None:
            self._known_gaps = judgement(self.folder, self._record)[1]
        return self._known_gaps

    @cached_property
    def _record(self) -> Record:
        return reopen(self.folder, self.result)

    def __repr__(self) -> str:
        return f"<Run {self.folder.name}: {self.verdict}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.result, self._export)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def changes_from(given: Mapping[str, Any] | Iterable[str]) -> list[overrides.Override]:
    if isinstance(given, Mapping):
        return [overrides.Override(key, as_plain_data(value), f"set {key}") for key, value in given.items()]
    return [overrides.from_text(text) for text in _listed(given)]


@contextmanager
def keyword_errors() -> Iterator[None]:
    """The code below names the options as the commands do. A Python caller gave them as keywords."""

    def reworded(text: str) -> str:
        text = _FLAG.sub(lambda flag: flag[1].replace("-", "_"), text)
        return text.replace("`emu margin`", "`emu.margin`").replace("`emu sweep seeds N`", "`emu.sweep` with seeds")

    try:
        yield
    except InputError as error:
        error.cause, error.fix, error.file = map(reworded, (error.cause, error.fix, str(error.file)))
        error.args = (error.cause,)
        raise


def data_frame(data: Any) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_dataframe needs pandas: pip install pandas") from None
    return pandas.DataFrame(data)


@keyword_errors()
def run(
    scenario: Source,
    *,
    algorithm: Choice | None = None,
    runtime: str | None = None,
    seed: int | None = None,
    duration: str | None = None,
    speed: float | str | None = None,
    workers: int | None = None,
    set: Mapping[str, Any] | Iterable[str] = (),
    expect: str | None = None,
    out: str | PathLike[str] | None = None,
    trace: Iterable[str] = (),
) -> Run:
    """Run a scenario file, a built-in's name, a topology file, or a mapping with a scenario's keys.

    The options are those of `emu run`. `algorithm` may also be a subclass of `emu.sdk.Agent`.
    `set` maps dotted keys to values, or lists KEY=VALUE texts.
    Bad input raises InputError, and starts nothing.
    """
    changes = changes_from(set)
    changes += overrides.from_options(runtime=runtime, seed=seed, duration=duration, speed=speed, expect=expect)
    prepared = prepare(scenario, changes, algorithm)
    if warning := evaluator_of(prepared.scenario).warning(prepared.scenario, prepared.traits):
        warnings.warn(warning, stacklevel=3)
    if warning := warning_of_stranding(prepared.scenario):
        warnings.warn(warning, StrandedFlowsWarning, stacklevel=3)
    launch = Launch(prepared, None if out is None else Path(out), workers, _listed(trace), guarded=True)
    if warning := launch.warning_of_length():
        warnings.warn(warning, stacklevel=3)
    outcome = launch.run()
    if launch.interruption.signal:
        # The folder is whole now, so the caller's own handler may have the signal.
        signal.raise_signal(launch.interruption.signal)
    if outcome.unwritten:
        raise OSError(f"the result of the run in {outcome.folder} could not be written: {outcome.unwritten}")
    return Run(outcome.folder, outcome.result, outcome.gaps)


def load(folder: str | PathLike[str]) -> Run:
    """Open a run folder, and change nothing in it. A run that left no result is judged now."""
    path = Path(folder)
    result = stored_result(path)
    if result and result.get("complete"):
        return Run(path, result)
    return Run(path, *judgement(path, reopen(path, result)))
