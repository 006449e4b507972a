"""The last stretch of a run, kept up to date from its folder. It holds a fixed number of samples."""

import json
import math
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from emu.judge.epochs import Epoch, epochs_of
from emu.judge.evaluator import LiveOptimum
from emu.live.agenda import Agenda
from emu.live.cut_off import CutOff
from emu.node.codec import Stream
from emu.record import folder as names
from emu.record.builder import RecordBuilder
from emu.record.model import Record
from emu.report.pages.payload import Budget, run_payload
from emu.report.series.targets import Targets
from emu.scenario.events.timeline import timeline_of
from emu.scenario.resolve import read_stored
from emu.scenario.variants import label
from emu.solvers import SolverError

SHOWN_SAMPLES = 1200
_BUDGET = Budget(points=300, detailed=12, cells=40_000)


class _Known(NamedTuple):
    entry: dict[str, Any]
    optimum: LiveOptimum | None


class View:
    def __init__(self, folder: Path, scripted: int) -> None:
        """`scripted` is the number of events that the scenario had at the start."""
        self._folder, self._scripted = folder, scripted
        self._stamp = self._stamp_of_scenario()
        self.scenario = read_stored(folder / names.SCENARIO)
        self._entries = Stream((folder / names.SAMPLES).open("rb"))
        _, header = next(iter(self._entries))
        self.name: str = header["name"]
        # It forgets a quarter of its room at a time.
        self._assembly = RecordBuilder(self.scenario, header, room=SHOWN_SAMPLES * 3 // 2)
        self.algorithm = label(self.scenario.algorithm, header.get("variant"))
        self.now = 0.0
        self.over = False
        """The nodes have stopped, and the judge is at work."""
        self._agenda, self._cut_off = Agenda(self.scenario, scripted), CutOff(self.scenario)
        self._known: dict[float, _Known] = {}
        """The epochs in view, by their starts."""
        self._gaps, self._gaps_end = np.zeros(0), 0
        self._version, self._state = 0, (-1, b"")

    @classmethod
    def open(cls, folder: Path, scripted: int) -> Self:
        """Waits for the run to begin, which writes its scenario after its header."""
        while not (folder / names.SCENARIO).exists():
            time.sleep(0.05)
        return cls(folder, scripted)

    def catch_up(self) -> None:
        before = self.now, self.over, self._stamp
        for kind, body in self._entries:
            if kind == "batch":
                self._assembly.add(body)
            self.over |= kind == "end"
        # An event is stored before it happens, so this scenario explains every sample that has been read.
        if (stamp := self._stamp_of_scenario()) != self._stamp:
            self._stamp, self.scenario = stamp, read_stored(self._folder / names.SCENARIO)
            self._agenda, self._cut_off = Agenda(self.scenario, self._scripted), CutOff(self.scenario)
        record = self._assembly.so_far(self.scenario)
        self.now = round((record.first + len(record.load)) * self.scenario.sample_every, 9)
        self._version += (self.now, self.over, self._stamp) != before

    def state(self) -> tuple[int, bytes]:
        """A number that changes with it, and what the page draws. It is worked out only if someone looks."""
        if self._state[0] != self._version:
            record = self._assembly.so_far(self.scenario)
            record = record.rows(max(0, len(record.load) - SHOWN_SAMPLES), len(record.load))
            state: dict[str, Any] = {"version": self._version, "over": self.over, "run": None}
            if len(record.load):
                targets = Targets(record, self._epochs(record))
                self._extend_gaps(record, targets)
                last = self._gaps[-1]
                state |= {"run": run_payload(targets, self._gaps, _BUDGET), "gap": last if np.isfinite(last) else None}
                state |= {"events": self._agenda.around(self.now), "cutOff": self._cut_off.before(self.now)}
            self._state = (self._version, json.dumps(state, separators=(",", ":"), allow_nan=False).encode())
        return self._state

    def _stamp_of_scenario(self) -> tuple[int, int, int]:
        status = (self._folder / names.SCENARIO).stat()
        return status.st_ino, status.st_mtime_ns, status.st_size

    def _epochs(self, record: Record) -> list[dict[str, Any]]:
        starts = sorted({0.0, *(at for at in timeline_of(self.scenario).marks if at < self.now)})
        begin, known, entries = record.first * self.scenario.sample_every, {}, []
        for number, (start, end) in enumerate(zip(starts, [*starts[1:], self.now], strict=True), 1):
            if end > begin:
                known[start] = self._known.get(start) or self._solve(record, start)
                entries.append(known[start].entry | {"number": number, "end": end})
        self._known = known
        return entries

    def _solve(self, record: Record, start: float) -> _Known:
        epoch = next(epochs_of(self.scenario, after=start))
        optimum = _optimum_of(epoch)
        return _Known({"start": start, "events": epoch.events, **_tables(record, epoch, optimum)}, optimum)

    def _extend_gaps(self, record: Record, targets: Targets) -> None:
        gaps, done = np.full(len(record.load), math.nan), max(0, self._gaps_end - record.first)
        kept = self._gaps[len(self._gaps) - min(done, len(self._gaps)) :][: len(gaps)]
        gaps[: len(kept)] = kept
        for whole, (_, optimum) in zip(targets.wholes, self._known.values(), strict=True):
            if optimum and (rows := slice(max(done, whole.start), whole.stop)).stop > rows.start:
                with suppress(SolverError):
                    gaps[rows] = optimum.gaps(record, rows)
        self._gaps, self._gaps_end = gaps, record.first + len(gaps)


def _optimum_of(epoch: Epoch) -> LiveOptimum | None:
    with suppress(SolverError):
        return None if epoch.moving or epoch.in_stream else epoch.evaluator.live_optimum(epoch)
    return None


def _tables(record: Record, epoch: Epoch, optimum: LiveOptimum | None) -> dict[str, Any]:
    """The part of an epoch's entry in `result.json` that the charts draw on."""
    flows, links = record.scenario.flows, record.scenario.network.links
    rates = zip(epoch.live, optimum.rates, strict=True) if optimum else ()
    return {
        "flows": {flows[flow].name: {"optimal_rate": rate} for flow, rate in rates},
        "links": {
            link: {
                "capacity": epoch.capacity[i],
                "up": epoch.up[i],
                "optimal_load": optimum.loads[i] if optimum else None,
            }
            for i, link in enumerate(links)
        },
    }
