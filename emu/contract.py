"""The contract: what every algorithm, built-in or a user's, must do. By default it is tried on a small network."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from os import PathLike, fspath
from tempfile import TemporaryDirectory
from typing import Any
from warnings import catch_warnings

import networkx as nx
import numpy as np

from agents.base import Agent
from emu.api import run
from emu.scenario.events.stranding import StrandedFlowsWarning
from emu.scenario.flows.series import replay_of
from emu.scenario.parsing.overrides import for_parameters, from_options
from emu.scenario.parsing.sources import Source
from emu.scenario.prepare import prepare
from emu.scenario.store import as_data
from topologies.units import exact_rate, exact_time, parse_rate

Result = dict[str, Any]

REAL_TIME_RUNTIMES = ("asyncio", "processes")
_SPEEDS = (2.5, 1, 0.4)
_STORM_ENDS = 8
_RATES = ("capacity", "rate", "min", "max", "shift", "demand", "then", "levels", "bandwidth")


def kite(**keys: Any) -> dict[str, Any]:
    """Five nodes that survive any one failure, with flows that compete."""
    sizes = {"ab": 10, "ac": 6, "bc": 4, "bd": 8, "cd": 10, "de": 12, "ce": 3}
    links = [
        {"between": list(ends), "capacity": f"{size} Mb/s", "delay": f"{1 + index} ms"}
        for index, (ends, size) in enumerate(sizes.items())
    ]
    weights = {"ae": 2, "be": 1, "ad": 1, "eb": 1}
    flows = [{"from": ends[0], "to": ends[1], "weight": weight} for ends, weight in weights.items()]
    return {"topology": {"links": links}, "flows": flows, **keys}


def failure_and_repair(link: Any = ("c", "d")) -> list[dict[str, Any]]:
    link = link if isinstance(link, str) else list(link)
    return [{"at": "33%", "link_down": link}, {"at": "66%", "link_up": link}]


def storm(until: float = _STORM_ENDS) -> list[dict[str, Any]]:
    """Flaps, crashes and restarts, while messages are lost, doubled and reordered."""
    faults = {"kinds": ["link", "crash"], "every": "0.5 s", "lasting": "0.7 s", "until": f"{until} s"}
    return [
        {"at": "2 s", "impair": {"loss": 0.2, "duplicate": 0.2, "jitter": "30 ms"}},
        {"at": "2 s", "random_faults": faults},
        {"at": f"{until} s", "impair": {}},
    ]


def check_contract(
    algorithm: type[Agent] | str | PathLike[str],
    scenario: Source | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    real_time: bool = True,
) -> None:
    """Put an algorithm through what every built-in one must do. Raises AssertionError with all that it failed."""
    named = fspath(algorithm) if isinstance(algorithm, PathLike) else algorithm
    if found := list(Contract(named, scenario, parameters).violations(real_time=real_time)):
        raise AssertionError("\n".join(found))


class Contract:
    """Each check yields a sentence for each thing that the algorithm fails to do."""

    def __init__(
        self,
        algorithm: type[Agent] | str,
        scenario: Source | None = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        baseline: bool = False,
    ) -> None:
        """A baseline is not meant to reach the optimum, so it need only end steady."""
        self._algorithm, self._parameters = algorithm, dict(parameters or {})
        self._accepted = ("converged", "suboptimal") if baseline else ("converged",)
        self._is_kite = scenario is None
        changes = [*for_parameters(parameters), *from_options(runtime="virtual")]
        prepared = prepare(kite() if scenario is None else scenario, changes, algorithm)
        self._resolved = prepared.scenario
        self._runtimes = ("asyncio",) if prepared.in_this_process else REAL_TIME_RUNTIMES
        self._scenario = kite() if scenario is None else self._written_out()

    def _written_out(self) -> dict[str, Any]:
        """With every flow and link listed, and a duration only if the user or a timed series set one."""
        data = as_data(self._resolved)
        if "duration" in data["derived"] and not replay_of(self._resolved.series):
            del data["duration"], data["sample_every"]
        # As an option, the algorithm is found from the caller's folder. It keeps the parameters in force.
        self._parameters = dict(self._resolved.parameters)
        del data["algorithm"]
        return data

    def violations(self, *, real_time: bool) -> Iterator[str]:
        """All the checks."""
        if not (cold := self._cold_start)["complete"]:
            yield f"It must run. {cold['reason']}\n{cold['traceback'] or ''}"
            return
        yield from self.converges("from a cold start", cold, *(epoch for epoch in cold["epochs"] if epoch["verdict"]))
        yield from self._repeats_itself()
        yield from self._ignores_the_unit_of_rate()
        yield from self._survives_a_failure()
        for seed in (1, 2):
            yield from self.recovers_from_a_storm(seed)
        for runtime in self._runtimes if real_time else ():
            yield from self.does_the_same_in(runtime)

    def converges(self, when: str, *judged: Result) -> Iterator[str]:
        """Each is a whole result, or one of its epochs."""
        if failed := next((each for each in judged if each["verdict"] not in self._accepted), None):
            yield f"It must converge {when}, and is {failed['verdict']}. {failed['reason']}"

    def recovers_from_a_storm(self, seed: int) -> Iterator[str]:
        result = self._run(self._with(storm(), lambda duration: _STORM_ENDS + duration), seed=seed)
        return self.converges(f"after a storm with seed {seed}", result["epochs"][-1] if result["complete"] else result)

    def does_the_same_in(self, runtime: str) -> Iterator[str]:
        cold = self._cold_start
        is_random = self._resolved.traffic.is_random

        def agrees(other: Result) -> bool:
            return self._same_rates(cold, other, 0.05) or (is_random and _same_totals(cold, other, 0.05))

        # A busy machine can make a run inconclusive, and a slower one then tells.
        attempts = (self._run(self._scenario, runtime, speed=speed) for speed in _SPEEDS)
        if not any(_same_verdict(cold, attempt) and agrees(attempt) for attempt in attempts):
            yield f"It must do the same in the `{runtime}` runtime as in virtual time."

    def _survives_a_failure(self) -> Iterator[str]:
        events = failure_and_repair() if self._is_kite else failure_and_repair(self._link_to_fail())
        result = self._run(self._with(events, lambda duration: 3 * duration))
        # No algorithm can carry demands that the failure leaves no room for.
        excused = (None,) if self._is_kite else (None, "infeasible")
        judged = [each for each in (result, *result["epochs"]) if each["verdict"] not in excused]
        return self.converges("after a link fails, and after its repair", *judged)

    def _link_to_fail(self) -> str:
        """The busiest whose loss leaves the network in one piece, if there is one."""
        links, loads = self._resolved.network.links, self._cold_start["epochs"][-1]["links"]
        bridges = set(map(frozenset, nx.bridges(nx.Graph((link.tail, link.head) for link in links.values()))))
        return max(links, key=lambda k: ({links[k].tail, links[k].head} not in bridges, loads[k]["load"]))

    def _with(self, events: list[dict[str, Any]], longer: Callable[[float], float]) -> dict[str, Any]:
        """These events in place of the scenario's own. A duration that the user gave must grow to hold them."""
        given = "duration" in self._scenario
        return (
            self._scenario
            | {"events": events}
            | ({"duration": exact_time(longer(self._resolved.duration))} if given else {})
        )

    def _repeats_itself(self) -> Iterator[str]:
        lifetimes = [moment for life in self._resolved.lifetimes for moment in (life.start, life.stop) if moment]
        duration = exact_time(5 + max((moment.seconds(0) for moment in lifetimes), default=0))
        scenario = self._scenario | {"events": storm(4), "duration": duration}
        first, second = (self._run(scenario) | {"fidelity": None} for _ in range(2))
        if first != second:
            yield "One seed must give one result. Draw from `node.rng`, and read the time from `node.now`."

    def _ignores_the_unit_of_rate(self) -> Iterator[str]:
        fairness = {flow.fairness for flow in self._resolved.flows}
        link_cost = self._resolved.objective.link_cost
        has_unit = self._resolved.problem_code or link_cost == "latency"
        if has_unit or len(fairness) > 1 or (fairness != {1} and link_cost):
            # The optimum itself may then depend on the unit.
            return
        small, large = self._cold_start, self._run(_scaled(self._scenario, 1000))
        if not (_same_verdict(small, large) and self._same_rates(small, large, 0.02, factor=1000)):
            yield "It must do the same with every rate multiplied by 1,000. Look for a constant that has a unit."

    def _same_rates(self, one: Result, other: Result, tolerance: float, factor: float = 1) -> bool:
        ours, theirs = _rates(one), _rates(other) / factor
        if self._resolved.problem.has_many_optimal_rates:
            ours, theirs = ours.sum(), theirs.sum()
        return bool(np.allclose(theirs, ours, tolerance))

    @cached_property
    def _cold_start(self) -> Result:
        return self._run(self._scenario)

    def _run(self, scenario: dict[str, Any], runtime: str = "virtual", **options: Any) -> Result:
        # The faults are the contract's own, so the user could not act on the warning.
        with TemporaryDirectory() as folder, catch_warnings(action="ignore", category=StrandedFlowsWarning):
            given = {f"algorithm.{key}": value for key, value in self._parameters.items()}
            return run(scenario, algorithm=self._algorithm, runtime=runtime, set=given, out=folder, **options).result


def _scaled(value: Any, factor: float, key: str = "") -> Any:
    """A part of a scenario, with every rate in it multiplied."""
    if isinstance(value, dict):
        return {name: _scaled(each, factor, name) for name, each in value.items()}
    if isinstance(value, list):
        return [_scaled(each, factor, key) for each in value]
    return exact_rate(parse_rate(value) * factor) if key in _RATES else value


def _same_verdict(one: Result, other: Result) -> bool:
    return bool(other["complete"] and one["verdict"] == other["verdict"])


def _same_totals(one: Result, other: Result, tolerance: float) -> bool:
    """For random traffic. The objective follows from the splits, which have far less noise than the traffic."""
    ours, theirs = (result["epochs"][-1]["objective"] for result in (one, other))
    return bool(np.isclose(_rates(other).sum(), _rates(one).sum(), tolerance) and np.isclose(theirs, ours, 0.005))


def _rates(result: Result) -> np.ndarray:
    return np.array([flow["rate"] for flow in result["epochs"][-1]["flows"].values()], float)
