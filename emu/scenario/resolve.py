"""Resolves a document into a scenario. It needs no algorithm, so a stored run opens without its code."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

from emu import registry
from emu.loading.files import names_a_file
from emu.node.plane import find_plane
from emu.programs.command import name_of
from emu.scenario.duration import default_duration, replay_duration, shortest_epoch
from emu.scenario.events.actions import CrossTraffic
from emu.scenario.events.reader import EventReader, EventSpec, idle_repairs
from emu.scenario.events.timeline import RampError, timeline_of
from emu.scenario.flows.defaults import FlowDefaults
from emu.scenario.flows.reader import FlowReader
from emu.scenario.flows.scaling import Scaling
from emu.scenario.flows.series import describe, matrix_count, replay_of, scale_series, time_needed, write_demands
from emu.scenario.flows.shorthands import list_flows
from emu.scenario.limits import MOST_VALUES
from emu.scenario.model import Packets, Scenario, Tolerance
from emu.scenario.packets import read_packets, review_packets
from emu.scenario.parsing import overrides
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import DerivedKey, ScenarioSpec
from emu.scenario.parsing.topology import read_network
from emu.scenario.problem import Problem, ProblemCode, default_problem, find_problem
from emu.scenario.risk_groups import RiskGroups
from emu.scenario.store import stored_text
from emu.scenario.traffic import KIND_OF_MATRICES, USUAL_KIND, all_kinds, find_traffic
from emu.scenario.traffic.demands import Demands
from topologies.errors import InputError
from topologies.objective import LinkCostName, Objective, Routing
from topologies.units import exact_time, show_time

USUAL_SAMPLE = 0.05
USUAL_MOST_SAMPLES = 10_000
# The judge needs 20 in an epoch's last quarter.
_SAMPLES_PER_EPOCH = 100
_DECLARED_SWING = 0.25


class Resolver:
    """Reads the network at once, the flows when the algorithm is known, and the rest when that is configured."""

    def __init__(self, document: Document, flow_overrides: Sequence[overrides.Override] = ()) -> None:
        self.document = document
        spec = self.spec = document.read(ScenarioSpec)
        self.network, self._draft, self.remarks = read_network(document, spec.topology, spec.seed, spec.packet_size)
        self.groups = self._groups()
        self._risk_groups = RiskGroups(self.network, spec.risk_groups)
        self._risk_groups.check(document)
        self._defaults = FlowDefaults(document)
        # A flow that `all-pairs` stands for can be changed only once it has been listed.
        listed = isinstance(spec.flows, list)
        self._late = [] if listed else list(flow_overrides)
        for override in flow_overrides if listed else ():
            overrides.apply(document, override)

    @property
    def suggested_problem(self) -> str:
        """The one that suits the scenario, whatever the algorithm."""
        kind = self._suggested_kinds()[0]
        if kind == USUAL_KIND and self._draft.matrix and self.document.get("flows") is None:
            kind = KIND_OF_MATRICES
        return self.spec.problem or default_problem(kind)

    @property
    def suggested_algorithm(self) -> str:
        problem = self._find_problem(self.suggested_problem)
        return problem.algorithm_for_cost.get(self.spec.link_cost or "", problem.default_algorithm)

    def _find_problem(self, name: str) -> Problem:
        code = self.spec.problem_code
        with self.document.at("problem"):
            if names_a_file(name) and not (code and code.name == name):
                raise InputError("the code of this problem is missing", "restore the file that the run wrote")
        return find_problem(name, code.traffic if code else None)

    @property
    def suggests_nothing(self) -> bool:
        """Whether the scenario leads to the same problem as one that says nothing about its traffic."""
        return self.suggested_problem == default_problem(USUAL_KIND)

    def _suggested_kinds(self) -> list[str]:
        """The kinds of traffic that the flows suggest, best first. So does a plane that only one kind uses."""
        flows, kinds = self.document.get("flows"), all_kinds()
        on_plane = [kind for kind in kinds if kind.default_plane == self.spec.plane]
        # The flows of a short form will all have the defaults.
        forms = [self._defaults.filled(flows)] if isinstance(flows, list) else [flows, [self._defaults.values]]
        return [kind.name for kind in kinds if on_plane == [kind] or any(map(kind.is_written, forms))] or [USUAL_KIND]

    def _groups(self) -> dict[str, list[str]]:
        homes: dict[str, str] = {}
        for name, nodes in self.spec.groups.items():
            for index, node in enumerate(nodes):
                with self.document.at("groups", name, index):
                    if self.network.node(node) in homes:
                        raise InputError(f"'{node}' is already in the group '{homes[node]}'", "list each node once")
                homes[node] = name
        return self.spec.groups

    def _choose_objective(self, problems: Sequence[str], routing: Routing) -> None:
        document, spec = self.document, self.spec
        with document.at("routing"):
            if routing == "any" and spec.routing == "paths":
                cause = "this algorithm routes hop by hop, so it cannot keep to paths"
                raise InputError(cause, "remove `routing`, or set it to any")
        kind_of = {name: self._find_problem(name).traffic for name in problems}
        suited = (name for kind in self._suggested_kinds() for name in problems if kind_of[name] == kind)
        problem = spec.problem or next(suited, problems[0])
        self._problem = self._find_problem(problem)
        traffic = self._traffic = find_traffic(self._problem.traffic)
        with document.at("problem"):
            if not {traffic.name, *traffic.stand_ins}.intersection(kind_of.values()):
                raise InputError(f"this algorithm does not solve `{problem}`", "remove `problem`, or choose another")
        routing = spec.routing or routing
        with document.at("routing"):
            if traffic.is_source_routed and routing == "any":
                raise InputError(f"{traffic.name} keep to their paths", "remove `routing`")
        self.objective = Objective(problem, traffic.name, routing, spec.link_cost, spec.utilisation_limit)

    def _choose_plane(self) -> str:
        asked, problem = self.spec.plane, self.objective.problem
        if asked and self._traffic.name in find_plane(asked).carries:
            return asked
        if asked and "plane" not in self.spec.derived:
            self.remarks.append(f"`plane: {asked}` plays no part: the `{problem}` problem needs another plane.")
        return self._traffic.default_plane

    def read_flows(self, problems: Sequence[str], routings: Sequence[Routing]) -> None:
        """`problems` are those that the algorithm solves, and `routings` the ways in which it can route."""
        routing = self.spec.routing if self.spec.routing and self.spec.routing in routings else routings[0]
        self._choose_objective(problems, routing)
        self._plane = self._choose_plane()
        document, spec = self.document, self.spec
        scaling, replay = list_flows(document, self.network, self._draft, spec.seed, self.objective, self.remarks)
        may_scale = self._traffic.uses_given_rates and (scaling.to or scaling.by_default)
        is_scaled = may_scale and Demands().is_written(self._defaults.filled(document.get("flows")))
        own_rates = [override for override in self._late if is_scaled and overrides.sets_demand(override)]
        for override in self._late:
            if override not in own_rates:
                overrides.apply(document, override)
        self._read_listed(self._defaults.apply(self.remarks), routing, scaling, self.remarks)
        if own_rates:
            # The file alone sets the scale. So the user's rates are not scaled, and move no other.
            write_demands(document.get("flows"), self.flows, self._series)
            for override in own_rates:
                overrides.apply(document, override)
            self._read_listed(self._defaults.filled(document.get("flows")), routing, Scaling(), [])
        self._replay = replay_of(self._series) if self._series else replay

    def _read_listed(self, entries: list[Any], routing: Routing, scaling: Scaling, remarks: list[str]) -> None:
        document, spec, traffic = self.document, self.spec, self._traffic
        reader = FlowReader(document, self.network, self._risk_groups, spec.paths, remarks, traffic.path_kind(routing))
        self.flows, self._lifetimes = reader.read(entries)
        # The paths of a resolved scenario need not be the user's own choice.
        has_own_paths = reader.paths.has_written_paths and not spec.derived
        judged_over = spec.routing or traffic.default_routing(routing, has_own_paths=has_own_paths)
        self.objective = replace(self.objective, routing=judged_over)
        self._series = reader.series
        if self._series and scaling.to and traffic.uses_given_rates:
            with document.at("flows"):
                self.flows, self._series = scale_series(
                    self.network, self.flows, self._series, self.objective, scaling.to, remarks
                )
            scaling = Scaling()
        with document.at("flows"):
            self.flows = traffic.complete(self.network, self.flows, self.objective, scaling, remarks)

    @cached_property
    def _events(self) -> list[EventSpec]:
        return [self.document.read(EventSpec, "events", index) for index in range(len(self.spec.events))]

    def duration_for(self, epoch_length: float, tick: float) -> float:
        if self._replay:
            return replay_duration(self._events, self._lifetimes, self._replay)
        sample_every = max(self.spec.sample_every or USUAL_SAMPLE, tick)
        shortest = _SAMPLES_PER_EPOCH * sample_every
        for_series = time_needed(self._series, math.ceil(max(epoch_length, shortest)))
        return max(default_duration(self._events, self._lifetimes, epoch_length, shortest), round(for_series, 9))

    def about_duration(self, duration: float, algorithm: str, epoch_length: float) -> str:
        """The remark for a duration that is not given."""
        if not (replay := self._replay):
            return f"No duration is given: {exact_time(duration)} should do for {algorithm} on this network."
        text = f"No duration is given: the {replay.matrices:,} matrices take {exact_time(replay.length)}"
        if duration > replay.length:
            text += f", and what comes after them makes it {exact_time(duration)}"
        if epoch_length > (replay.every if self._series else duration):
            text += f". An epoch may be too short for {algorithm}, which would get {show_time(epoch_length)} to settle"
        return f"{text}."

    @property
    def has_packets(self) -> bool:
        return find_plane(self._plane).has_packets

    def scenario(
        self, tick: float, duration: float, link_cost: LinkCostName | None = None, packets: Packets | None = None
    ) -> Scenario:
        """The arguments stand in for what the document does not say."""
        spec = self.spec
        forever = spec.duration == math.inf
        planned = spec.planned_duration or (duration if forever else None)
        duration = (planned if forever else spec.duration) or duration
        steps_per_sample = self._steps_per_sample(tick, duration)
        if forever:
            duration = max(duration, math.floor(MOST_VALUES // self._width * steps_per_sample * tick))
        objective = replace(self.objective, link_cost=self._link_cost(link_cost))
        if objective.link_cost and self._problem.has_barrier_scale:
            objective = replace(objective, barrier_scale=spec.barrier_scale or sum(f.weight for f in self.flows))
        elif spec.barrier_scale:
            self.remarks.append("`barrier_scale` plays no part: it is for a utility that is less a link cost.")
        if objective.link_cost == "latency":
            objective = replace(objective, packet_size=self._one_packet_size())
        full_time, end = (planned, math.inf) if planned else (duration, duration)
        self._check_lifetimes(full_time, end)
        reader = EventReader(self.document, self.network, self._risk_groups, self.flows, full_time, end)
        scenario = Scenario(
            network=self.network,
            flows=self.flows,
            lifetimes=self._lifetimes,
            cross_traffic=self._cross_traffic(),
            events=tuple(reader.read(("events", index)) for index in range(len(spec.events))),
            algorithm=name_of(spec.algorithm["exec"]) if "exec" in spec.algorithm else str(spec.algorithm.get("name")),
            parameters={key: value for key, value in spec.algorithm.items() if key not in ("name", "exec")},
            other_algorithms=spec.algorithms,
            objective=objective,
            plane=self._plane,
            tolerance=Tolerance(**{**self._problem.tolerances(objective), **self._given_tolerances()}),
            expect=spec.expect,
            duration=duration,
            tick=tick,
            steps_per_sample=steps_per_sample,
            runtime=spec.runtime,
            speed=spec.speed,
            seed=spec.seed,
            derived=self._derived(),
            groups=self.groups,
            series=self._series,
            planned_duration=planned,
            agent_timeout=spec.agent_timeout,
            packets=read_packets(self.document, spec, self.network, (self.has_packets and packets) or Packets()),
            problem_code=ProblemCode(**spec.problem_code.model_dump()) if spec.problem_code else None,
            risk_groups=spec.risk_groups,
        )
        self.remarks += review_packets(self.document, scenario) + idle_repairs(scenario.events)
        if self._series:
            self.remarks.append(describe(self._series, full_time, duration))
        for index, event in enumerate(scenario.events):
            with self.document.at("events", index):
                self._traffic.check_event(self.network, self.flows, event.action)
        try:
            timeline_of(scenario)
        except RampError as error:
            with self.document.at("events", scenario.events.index(error.event)):
                raise
        return scenario

    def _link_cost(self, of_algorithm: LinkCostName | None) -> LinkCostName | None:
        given, allowed, name = self.spec.link_cost, self._problem.link_costs, self.objective.problem
        with self.document.at("link_cost"):
            if given and not allowed:
                raise InputError(f"the `{name}` problem has no link cost", "remove `link_cost`")
            if given and given not in allowed:
                other = next(other for other in registry.PROBLEMS if given in find_problem(other).link_costs)
                fix = f"use {' or '.join(allowed)}, or set `problem: {other}`"
                raise InputError(f"the `{name}` problem has no {given} cost", fix)
        return given or (of_algorithm if of_algorithm in allowed else self._problem.default_link_cost)

    def _one_packet_size(self) -> float:
        """With a size for each flow, a link's queue would depend on their mix, and the cost would not be convex."""
        size = (self.spec.packet_size or Packets().size).mean
        others = [index for index, flow in enumerate(self.flows) if flow.packet_size and flow.packet_size.mean != size]
        if others and not self.spec.packet_size:
            with self.document.at("flows", others[0], "packet_size"):
                fix = "give the mean size as `packet_size` at the top level"
                raise InputError("the latency cost takes one packet size for all flows", fix)
        return size

    def _given_tolerances(self) -> dict[str, float]:
        given = self.spec.tolerance.model_dump(exclude_none=True)
        # A scenario stored in format 1, which had no `chatter`, may hold a swing that its algorithm chose for itself.
        of_format_1 = "tolerance.swing" in self.spec.derived and "tolerance.chatter" not in self.spec.derived
        if of_format_1 and given.get("swing") == _DECLARED_SWING:
            del given["swing"]
        return given

    def _derived(self) -> tuple[str, ...]:
        given = self.spec.model_fields_set | {f"tolerance.{name}" for name in self.spec.tolerance.model_fields_set}
        if not self.has_packets:
            given |= {"source", "splitting"}
        return tuple(key for key in get_args(DerivedKey) if key in self.spec.derived or key not in given)

    def _cross_traffic(self) -> tuple[CrossTraffic, ...]:
        """Entries for one link add up."""
        totals: dict[str, float] = {}
        for index, spec in enumerate(self.spec.cross_traffic):
            with self.document.at("cross_traffic", index, "link"):
                links = self.network.select(spec.link, both_ways=False)
            if len(links) > 1:
                self.remarks.append(f"The cross traffic from '{links[0].tail}' to '{links[0].head}' is on each link.")
            for link in links:
                totals[link.id] = totals.get(link.id, 0.0) + spec.rate
        return tuple(CrossTraffic((link,), rate) for link, rate in totals.items())

    def _check_lifetimes(self, full_time: float, end: float) -> None:
        for index, life in enumerate(self._lifetimes):
            start = life.start.seconds(full_time) if life.start else 0.0
            with self.document.at("flows", index, "start"):
                if start >= end and not life.in_stream:
                    cause = f"this flow does not start before the end of the run at {exact_time(end)}"
                    raise InputError(cause, "start it earlier, or lengthen `duration`")
            key = "leaves" if life.in_stream else "stop"
            with self.document.at("flows", index, key):
                if life.stop and life.stop.seconds(full_time) <= start:
                    fix = f"`{key}` counts from the start of the run"
                    raise InputError("this flow stops before it has started", fix)

    @property
    def _width(self) -> int:
        """How many series the record holds."""
        per_path = sum(column.per == "path" for column in find_plane(self._plane).columns)
        paths = per_path * sum(len(flow.paths) for flow in self.flows)
        return len(self.flows) + len(self.network.links) + paths

    def _steps_per_sample(self, tick: float, duration: float) -> int:
        asked = self.spec.sample_every
        with self.document.at("tick"):
            if not 1e-6 <= tick <= duration:
                fix = "keep it between 1 us and the duration; unless `tick` is given, the algorithm's periods set it"
                raise InputError(f"the tick cannot be {exact_time(tick)}", fix)
        width = self._width
        if asked is None:
            usual = max(USUAL_MOST_SAMPLES, _SAMPLES_PER_EPOCH * matrix_count(self._series))
            interval = max(USUAL_SAMPLE, duration / min(usual, MOST_VALUES / 4 / width))
            if self._replay and self._series:
                # No algorithm can lengthen these epochs, so the samples must be short enough to judge them.
                fitting = shortest_epoch(self._events, self._lifetimes, self._replay, duration) / _SAMPLES_PER_EPOCH
                interval = min(interval, max(fitting, duration / (MOST_VALUES / 4 / width)))
            return max(1, math.floor(min(interval, duration) / tick + 1e-6))
        steps = max(1, round(asked / tick))
        with self.document.at("sample_every"):
            if steps * tick > duration * (1 + 1e-6):
                raise InputError("`sample_every` is longer than the run", "shorten it, or remove it")
            if duration / (steps * tick) * width > MOST_VALUES:
                cause = f"this makes more samples than the judge can hold: the limit is {MOST_VALUES // width:,}"
                raise InputError(cause, "lengthen `sample_every`")
        if not math.isclose(steps * tick, asked):
            self.remarks.append(
                f"Samples hold whole ticks, so there is one every {exact_time(round(steps * tick, 12))}."
            )
        return steps


def read_stored(path: Path, text: str | None = None) -> Scenario:
    """The scenario of a run folder, which leaves nothing to the algorithm's defaults. A text stands in for the file."""
    document = Document.from_text(stored_text(path) if text is None else text, str(path), path.parent)
    spec = document.read(ScenarioSpec)
    if not (spec.tick and spec.duration and spec.problem and spec.routing):
        raise InputError("this is not a resolved scenario", "restore the file that the run wrote", file=str(path))
    on_paths = isinstance(spec.flows, list) and any(isinstance(flow, dict) and "paths" in flow for flow in spec.flows)
    resolver = Resolver(document)
    resolver.read_flows([spec.problem], ["paths" if on_paths else spec.routing])
    return resolver.scenario(spec.tick, spec.duration)
