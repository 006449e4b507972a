"""One study from its options to its folder. The commands and the Python functions both come here."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from emu.scenario.events.stranding import warning_of_stranding
from emu.scenario.model import Scenario
from emu.scenario.parsing.overrides import Override, from_options
from emu.scenario.prepare import Prepared
from emu.study.cache.folder import StudyFolder
from emu.study.grid import check_count, check_size
from emu.study.output.summary import Summary
from emu.study.runner import RunCounts, Runner
from emu.study.workers.pools import DaskPool, LocalPool, Pool
from topologies.errors import InputError, counted
from topologies.units import parse_time


class Question(Protocol):
    """A kind of study, with its input checked."""

    @property
    def first(self) -> Prepared: ...

    @property
    def scenarios(self) -> Sequence[Scenario]:
        """Those that were checked."""

    def run(self, runner: Runner) -> Summary: ...


def warning_for(question: Question) -> str | None:
    """An algorithm that keeps to paths may come after one that does not."""
    return next(filter(None, map(warning_of_stranding, question.scenarios)), None)


@dataclass(frozen=True)
class Options:
    """Those that every study has."""

    given: Sequence[Override] = ()
    seeds: int | None = None
    jobs: int | None = None
    time_limit: str | None = None
    scheduler: str | None = None
    out: Path | None = None

    def __post_init__(self) -> None:
        for option, count in (("--seeds", self.seeds), ("--jobs", self.jobs)):
            if count is not None:
                check_count(count, option)
        check_size(self.seeds or 1)
        if self.seconds_for_a_run == 0:
            raise InputError("this leaves a run no time", "give a time such as 10min", file="--time-limit")
        if self.seeds and (seed := next((change for change in self.given if change.key == "seed"), None)):
            raise InputError("--seeds sets the seed too", "keep one of them", file=seed.option)

    @property
    def seconds_for_a_run(self) -> float | None:
        try:
            return None if self.time_limit is None else parse_time(self.time_limit)
        except InputError as error:
            error.file = "--time-limit"
            raise

    @property
    def changes(self) -> list[Override]:
        return [*from_options(runtime="virtual"), *self.given]

    @property
    def real_time(self) -> bool:
        return bool([change.value for change in self.changes if change.key == "runtime"][-1] != "virtual")

    @contextmanager
    def opened(self, kind: str, name: str) -> Iterator[tuple[StudyFolder, Pool]]:
        """Call it once the input has been checked: it makes the folder."""
        # Real-time runs would make each other late.
        jobs = self.jobs or (1 if self.real_time else None)
        with closing(DaskPool(self.scheduler, jobs) if self.scheduler else LocalPool(jobs)) as pool:
            yield StudyFolder(self.out, kind, name), pool


def watcher(show: Callable[[int, int, str], None], interrupted: Callable[[], object]) -> Callable[[RunCounts], None]:
    """`show` gets the runs that are done, those that are expected, and both in words."""

    def watch(counts: RunCounts) -> None:
        if interrupted():
            raise KeyboardInterrupt
        where = f"{counts.workers} at a time" if counts.workers else "waiting for the cluster to have a worker"
        # Runs are handed on in order, so one long run holds back those that end after it began.
        done = min(counts.expected, max(counts.done, counts.made + counts.found))
        show(done, counts.expected, f"{done:,} of {counted(counts.expected, 'run')}, {where}")

    return watch
