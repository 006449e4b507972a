"""`emu hunt`: look for faults from which the algorithm does not recover, and shrink them.

Slowness is no counterexample. A run that ends badly is made again with much more time, and must then be steady at a
wrong point, swing without dying down, or have an agent that raises.

Only the last epoch tells whether it recovered. The whole run's verdict also counts the epochs between the faults,
which are short and may lose traffic whatever the algorithm does.
"""

import math
import shlex
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from emu.scenario.events.moments import Moment
from emu.scenario.model import Lifetime, Scenario
from emu.scenario.parsing.overrides import Override
from emu.scenario.prepare import Prepared
from emu.scenario.store import as_data, as_text
from emu.study.grid import check_count, check_size
from emu.study.kinds.fault_schedules import Schedule, draw, end_of, events_of, simpler
from emu.study.output import plots
from emu.study.output.rows import (
    Row,
    about_cut_off,
    about_variants,
    count_verdicts,
    cut_off,
    earlier_epoch,
    row_of,
    verdict_columns,
    verdict_of,
)
from emu.study.output.summary import Plot, Summary, Table
from emu.study.runner import Runner
from emu.study.runs import HeldClass, RunResult, RunSpec, agent_raised
from topologies.errors import counted
from topologies.units import exact_time, show_time

COUNTEREXAMPLE = "counterexample.yaml"
# A second try gets this many times as long to recover. Only half of it counts, as for any epoch.
_RETRY_FACTOR = 6
# Faults come within this share of the time that a recovery is given.
_FAULT_SPAN = 0.1
_BY_LAST_EPOCH = "Recovery goes by a run's last epoch. Its verdict also counts the epochs between the faults."
_RECOVERED, _SLOW, _FAILED = "recovered", "recovered only with more time", "did not recover"
_UNSETTLED, _UNKNOWN = f"had not settled in {_RETRY_FACTOR} times the time", "had no verdict"


class Baseline(NamedTuple):
    """A scenario that converges when left alone, and how to time faults in it."""

    spec: RunSpec
    scenario: Scenario
    start: float
    recovery: float

    def with_faults(self, schedule: Schedule, stage: str, time_factor: int = 1) -> RunSpec:
        duration = exact_time(math.ceil(end_of(schedule) + time_factor * self.recovery))
        events = events_of(schedule)
        spec = self.spec.changed(Override("events", events, "hunt"), Override("duration", duration, "hunt"))
        return replace(spec, set={"duration": duration, "events": events}).labelled(stage=stage)


class Counterexample(NamedTuple):
    baseline: Baseline
    schedule: Schedule
    run: RunResult


class Hunt:
    """The constructor checks the scenario, so that bad input is refused before `run` starts anything."""

    def __init__(self, base: RunSpec, runs: int, seeds: int | None) -> None:
        check_count(runs, "--runs")
        check_size(runs)
        self._fault_free = [
            spec.labelled(stage="no faults") for spec in base.changed(Override("events", [], "hunt")).seeded(seeds)
        ]
        self.first = self._fault_free[0].prepared()
        self.scenarios = [self.first.scenario]
        self._runs = runs
        self._rows: list[Row] = []
        self._outcomes: Counter[str] = Counter()
        self._searched: dict[str, int] = {}
        """The outcomes of the drawn schedules, without those tried in shrinking."""

    def run(self, runner: Runner) -> Summary:
        fault_free = runner.all(self._fault_free)
        self._rows += map(row_of, fault_free)
        if bad := next((row for row in self._rows if row["verdict"] != "converged"), None):
            answer = f"There is nothing to hunt: with seed {bad['seed']} it is {verdict_of(bad)} without any fault."
            return self._summary("no-baseline", [answer, bad["run_reason"]])

        baselines = list(map(_baseline, fault_free))
        tries = []
        for number in range(self._runs):
            baseline = baselines[number % len(baselines)]
            tries.append((baseline, draw(baseline.scenario, number, baseline.start, _FAULT_SPAN * baseline.recovery)))
        found = self._first_failure(runner, tries, "search")
        outcomes = ", ".join(f"{count:,} {outcome}" for outcome, count in self._outcomes.most_common())
        searched = f"{counted(self._outcomes.total(), 'fault schedule')} tried: {outcomes}."
        self._searched = dict(self._outcomes)
        if found is None and (undecided := self._outcomes[_UNSETTLED] + self._outcomes[_UNKNOWN]):
            answer = f"No counterexample was found, but {counted(undecided, 'schedule')} could not be decided."
            return self._summary("inconclusive", [answer, searched])
        if found is None:
            return self._summary("none", ["No counterexample was found.", searched])

        drawn = len(events_of(found.schedule))
        while smaller := self._first_failure(runner, [(found.baseline, s) for s in simpler(found.schedule)], "shrink"):
            found = smaller
        # The faults are to blame only if a run of the same length converges without them.
        duration = found.run.spec.set["duration"]
        without_faults = found.baseline.spec.varied(Override("duration", duration, "hunt"), duration)
        (long_fault_free,) = runner.all([without_faults.labelled(stage="no faults, with more time")])
        self._rows.append(row := row_of(long_fault_free))
        if row["verdict"] != "converged":
            answer = f"There is nothing to hunt: run for {duration}, it is {verdict_of(row)} without any fault."
            return self._summary("no-baseline", [answer, row["run_reason"]])
        return self._report(runner, found, [searched, f"The last one shrank from {counted(drawn, 'event')}."])

    def _first_failure(
        self, runner: Runner, tries: Sequence[tuple[Baseline, Schedule]], stage: str
    ) -> Counterexample | None:
        with closing(runner.each(baseline.with_faults(schedule, stage) for baseline, schedule in tries)) as runs:
            for (baseline, schedule), run in zip(tries, runs, strict=True):
                self._rows.append(row_of(run))
                if (outcome := _outcome_of(run)) in (_FAILED, _UNSETTLED):
                    (run,) = runner.all([baseline.with_faults(schedule, f"{stage}, with more time", _RETRY_FACTOR)])
                    self._rows.append(row_of(run))
                    outcome = _SLOW if (outcome := _outcome_of(run)) == _RECOVERED else outcome
                self._outcomes[outcome] += 1
                if outcome == _FAILED:
                    return Counterexample(baseline, schedule, run)
        return None

    def _report(self, runner: Runner, found: Counterexample, history: list[str]) -> Summary:
        prepared, (verdict, reason) = found.run.spec.prepared(), found.run.ending
        scenario, path = prepared.scenario, runner.folder / COUNTEREXAMPLE
        events = "; ".join(f"at {exact_time(event.at)}, {event.summary}" for event in scenario.events)
        later = show_time(scenario.duration - scenario.events[-1].at)
        ending = reason if agent_raised(found.run.result) else f"It is still {verdict} {later} later. {reason}"
        answer = [f"Counterexample: {events}.", ending]
        if earlier_epoch(row := row_of(found.run)):
            answer.append(f"The whole run is {verdict_of(row)}. {row['run_reason']}")
        if flows := cut_off([row]):
            answer.append(f"Its faults cut off {flows}.")
        answer += history
        header = "# From `emu hunt`: it converges without these events, and does not recover from them.\n"
        files = {COUNTEREXAMPLE: (header + as_text(scenario)).encode()}
        if own := prepared.own_files:
            files |= own.copies
        times, gaps = found.run.gap_series
        band, times_of_events = plots.Band(times, *[abs(gaps)] * 3), [event.at for event in scenario.events]
        figure = plots.convergence({"": plots.Panel({prepared.label: band}, scenario.tolerance.gap, times_of_events)})
        summary = self._summary("counterexample", [*answer, f"Repeat it: emu run {shlex.quote(str(path))}"])
        fields = {"counterexample": str(path.absolute()), "events": events_of(found.schedule)}
        caption = "The size of the counterexample's gap. Upright lines mark its events."
        gap_plot = Plot("counterexample", caption, figure)
        return replace(summary, fields={**summary.fields, **fields}, plots=[gap_plot, *summary.plots], files=files)

    def _summary(self, outcome: str, answer: list[str]) -> Summary:
        stages: dict[str, list[Row]] = {}
        for row in self._rows:
            stages.setdefault(row["stage"], []).append(row)
        words = verdict_columns(list(stages.values()))
        words["last epoch"] = [count_verdicts(row["last_verdict"] for row in rows) for rows in stages.values()]
        columns = [("stage", list(stages)), ("runs", [str(len(rows)) for rows in stages.values()]), *words.items()]
        counts = {stage: Counter(row["verdict"] for row in rows) for stage, rows in stages.items()}
        notes = [*about_cut_off(self._rows), *[_BY_LAST_EPOCH] * bool(self._outcomes)]
        return Summary(
            f"A hunt for faults that break {self.first.label} on {self.first.name}",
            [*answer, *notes, *about_variants(self._rows)],
            Table.of(columns, ["stage", *words]),
            self._rows,
            {"outcome": outcome, "schedules": self._searched, "counterexample": None, "events": None},
            [Plot("verdicts", "The verdicts of the whole runs.", plots.tallies(counts, "runs"))],
        )


def _outcome_of(run: RunResult) -> str:
    verdict, _ = run.ending
    if agent_raised(run.result):
        return _FAILED
    if verdict == "infeasible" or run.last.get("out_of_reach"):
        return "left no way to recover"
    return {"converged": _RECOVERED, "unsettled": _UNSETTLED, "inconclusive": _UNKNOWN}.get(verdict, _FAILED)


def _baseline(fault_free: RunResult) -> Baseline:
    """An epoch converges only if it settles in its first half.

    So faults start after twice the fault-free run's settling time. A recovery gets as long as that run's last epoch,
    or longer if that would not let it be twice as slow as that run.
    """
    prepared, last = fault_free.spec.prepared(), fault_free.last
    length = last["end"] - last["start"]
    settling = length / 2 if last["settling_time"] is None else last["settling_time"]
    held = fault_free.spec.algorithm if isinstance(fault_free.spec.algorithm, HeldClass) else None
    spec = RunSpec(_with_fixed_times(prepared), algorithm=held, name=prepared.name)
    return Baseline(spec, prepared.scenario, math.ceil(last["start"] + 2 * settling + 1), max(length, 4 * settling))


def _with_fixed_times(prepared: Prepared) -> dict[str, object]:
    """With times in place of shares of the duration, which is about to change."""
    scenario = prepared.scenario

    def fixed(life: Lifetime) -> Lifetime:
        start, stop = (moment and Moment(moment.seconds(scenario.full_time)) for moment in (life.start, life.stop))
        # A flow that stops with the run goes on for as long as the run does.
        return replace(life, start=start, stop=None if stop and stop.value >= scenario.duration else stop)

    series = {}
    for flow, own in scenario.series.items():
        rates = tuple(rate for _, rate in own.changes(scenario.full_time, scenario.duration))
        if rates:
            series[flow] = replace(own, rates=rates, every=own.every or scenario.full_time / own.count)
    data = as_data(replace(scenario, lifetimes=tuple(map(fixed, scenario.lifetimes)), series=series))
    if files := prepared.own_files:
        name = files.name_at(files.base) + scenario.algorithm.removeprefix(files.name_at(files.place))
        data["algorithm"] = {"name": name, **scenario.parameters}
    return data
