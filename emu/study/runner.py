"""Hands runs to a pool and saves what comes back. A run that the folder already has is not made again."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, sleep
from typing import Any, NamedTuple

from emu.runtime.cost import virtual_speed
from emu.scenario.prepare import Prepared
from emu.study import StudyError
from emu.study.cache import manifest
from emu.study.cache.folder import StudyFolder
from emu.study.runs import RunResult, RunSpec, has_users_algorithm, without_result
from emu.study.workers.pools import Pool
from emu.study.workers.supervisor import RunFiles
from topologies.errors import InputError

_POLL_SECONDS = 0.1
_CHECK_EVERY = 0.25
# The estimate knows nothing of a slow machine, a heavy agent or the judge, so the usual limit is far above it.
_LEAST_TIME_LIMIT, _TIMES_THE_ESTIMATE = 3600.0, 100


@dataclass
class RunCounts:
    made: int = 0
    found: int = 0
    """In the folder, from before."""
    replaced: int = 0
    """Of those made, the ones that the folder had, but not in a state to be used."""
    expected: int = 0
    """As far as is known yet."""
    done: int = 0
    workers: int = 0


class _Entry(NamedTuple):
    spec: RunSpec
    path: Path | None
    fallback: dict[str, Any]
    """For a run that leaves no result."""
    has_users_code: bool = False


class Runner:
    def __init__(
        self,
        store: StudyFolder,
        pool: Pool,
        watch: Callable[[RunCounts], None] = lambda _: None,
        time_limit: float | None = None,
    ) -> None:
        """`watch` is called ten times a second, and may raise to end the study."""
        self.folder, self.counts = store.folder, RunCounts()
        self._store, self._pool, self._watch = store, pool, watch
        self._time_limit = time_limit
        self._data_digests: dict[str, str | None] = {}
        """One for each file that an algorithm has read."""
        self._lists: dict[object, tuple[deque[RunSpec], deque[_Entry]]] = {}
        """For each call of `each` that is under way, the runs that wait and those that have started."""
        self._running: dict[Path, Future[RunFiles]] = {}
        self._crashes: dict[Path, str] = {}
        self._known: set[Path] = set()
        self._first_runs: dict[str, _Entry] = {}
        """The first run of each scenario and algorithm."""
        self._unchecked: set[str] = set()
        self._checked_at = monotonic()

    def all(self, specs: Iterable[RunSpec]) -> list[RunResult]:
        return list(self.each(specs))

    def each(self, specs: Iterable[RunSpec]) -> Generator[RunResult, None, None]:
        """In the order asked, whatever the pool's width. Runs that were started ahead are filed even if not taken."""
        waiting, started = deque(specs), deque[_Entry]()
        self.counts.expected += len(waiting)
        self._lists[key := object()] = waiting, started
        try:
            while waiting or started:
                self._collect(0)
                if started and started[0].path not in self._running:
                    self.counts.done += 1
                    yield self._result_of(started.popleft(), is_last=not (waiting or started))
                elif len(self._running) >= self.counts.workers or not self._start_next():
                    self._collect(_POLL_SECONDS)
        finally:
            del self._lists[key]
            self.counts.expected -= len(waiting) + len(started)

    def in_groups(self, groups: Sequence[Sequence[RunSpec]]) -> Iterator[list[RunResult]]:
        """Group by group. The next group's runs start while the last ones of a group are still being made."""
        runs = self.each(spec for group in groups for spec in group)
        for group in groups:
            yield [next(runs) for _ in group]

    def idle_until(self, done: Callable[[], bool]) -> None:
        while not done():
            self._collect(_POLL_SECONDS)

    def _start_next(self) -> bool:
        """The latest list goes first. Workers that it cannot keep busy go on with those that it interrupted."""
        for waiting, started in reversed(self._lists.values()):
            if waiting:
                started.append(self._start(waiting.popleft()))
                return True
        return False

    def _start(self, spec: RunSpec) -> _Entry:
        try:
            prepared = spec.prepared()
        except InputError as error:
            seed = next((change.value for change in reversed(spec.changes) if change.key == "seed"), None)
            return _Entry(spec, None, without_result(spec.algorithm_name, seed, f"It could not start: {error}"))
        path = self._store.path_for(prepared, self._pool.version)
        if path not in self._known:
            self._known.add(path)
            if self._store.has(path, for_this_machine=self._pool.local):
                self.counts.found += 1
            else:
                self.counts.replaced += path.exists()
                time_limit = self._time_limit or usual_time_limit(prepared)
                self._running[path] = self._pool.submit(pickle.dumps(prepared), time_limit)
        scenario = prepared.scenario
        fallback = without_result(scenario.algorithm, scenario.seed, "", prepared.variant)
        return _Entry(spec, path, fallback, has_users_algorithm(prepared))

    def _collect(self, seconds: float) -> None:
        self.counts.workers = self._pool.width()
        self._watch(self.counts)
        if not self._running:
            sleep(seconds)
        wait(self._running.values(), seconds, FIRST_COMPLETED)
        for path in [path for path, future in self._running.items() if future.done()]:
            try:
                made = self._pool.result(self._running.pop(path))
                self._store.save(path, made.files)
            except OSError as error:
                raise StudyError(f"the system refused: {error}") from None
            self._crashes[path] = made.crash or "it left no result"
            self.counts.made += 1

    def _result_of(self, entry: _Entry, *, is_last: bool) -> RunResult:
        spec, path, fallback, has_users_code = entry
        key = repr((spec.source, spec.algorithm))
        if path:
            self._first_runs.setdefault(key, entry)
        self._unchecked.add(key)
        # A check takes a good part of the time of a short run. A user's code can itself make the edit.
        if is_last or has_users_code or monotonic() > self._checked_at + _CHECK_EVERY:
            self._check_files()
        if path is None:
            return RunResult(spec, None, fallback)
        self._check_data(path)
        reason = f"The run was cut short: {self._crashes.get(path, 'its result is gone')}."
        return RunResult(spec, path, self._store.result_at(path) or fallback | {"reason": reason})

    def _check_files(self) -> None:
        """Each run reads the user's files anew, so an edit would pass for the effect of whatever is varied."""
        for first in filter(None, map(self._first_runs.get, self._unchecked)):
            try:
                path = self._store.path_for(first.spec.prepared(), self._pool.version)
            except InputError:
                path = None
            if path != first.path:
                raise StudyError("the scenario, the algorithm or a file that they name was changed while it ran")
        self._unchecked, self._checked_at = set(), monotonic()

    def _check_data(self, path: Path) -> None:
        for key, state in manifest.inputs_of(path).data_files().items():
            if self._data_digests.setdefault(key, state) != state:
                name = key.partition(":")[2]
                raise StudyError(f"{name}, which the algorithm reads, was changed while it ran")


def usual_time_limit(prepared: Prepared) -> float:
    scenario = prepared.scenario
    speed = virtual_speed(scenario)
    if scenario.runtime != "virtual":
        speed = min(speed, scenario.speed or 1.0)
    return _LEAST_TIME_LIMIT + _TIMES_THE_ESTIMATE * scenario.duration / speed
