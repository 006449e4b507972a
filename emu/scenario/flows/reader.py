"""Reads the list of flows."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

from emu.scenario.flows.paths import PathReader
from emu.scenario.limits import MOST_HOPS, check_flows, too_many_hops
from emu.scenario.model import Lifetime, Series
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import FlowSpec
from emu.scenario.progress import with_progress
from emu.scenario.risk_groups import RiskGroups
from emu.scenario.traffic import PathKind
from topologies.errors import InputError, counted
from topologies.model import Flow, Network, flow_names


class FlowReader:
    def __init__(
        self,
        document: Document,
        network: Network,
        groups: RiskGroups,
        path_count: int | None,
        remarks: list[str],
        path_kind: PathKind,
    ) -> None:
        self.series: dict[int, Series] = {}
        self._path_kind = path_kind
        self._document = document
        self._network = network
        self._remarks = remarks
        self._guessed: Counter[str] = Counter()
        self.paths = PathReader(document, network, groups, path_kind, path_count, self._guessed)

    def read(self, entries: list[Any]) -> tuple[tuple[Flow, ...], tuple[Lifetime, ...]]:
        """`entries` are the document's flows, with their defaults."""
        document = self._document
        count = len(entries)
        with document.at("flows"):
            check_flows(count + len(self._network.edges))
            if not count:
                raise InputError("the list of flows is empty", "add one, or remove the key to get all pairs")
        specs = [document.read(FlowSpec, "flows", index, data=entry) for index, entry in enumerate(entries)]
        for index, spec in enumerate(specs):
            if spec.then:
                self.series[index] = Series(tuple(spec.then), spec.every)
            elif spec.every:
                with document.at("flows", index, "every"):
                    raise InputError("this flow has no series for `every`", "list its later demands under `then`")
        flows = self._flows(specs)
        self._remarks += [text.format(counted(times, "flow")) for text, times in self._guessed.items()]
        return flows, tuple(self._lifetime(index, spec) for index, spec in enumerate(specs))

    def _flows(self, specs: list[FlowSpec]) -> tuple[Flow, ...]:
        flows = []
        for index, (spec, name) in enumerate(with_progress(self._named(specs), "Finding the flows' paths")):
            flows.append(self._flow(index, spec, name))
            if self.paths.hops_found > MOST_HOPS:
                with self._document.at("flows"):
                    raise too_many_hops(len(flows))
        return tuple(flows)

    def _lifetime(self, index: int, spec: FlowSpec) -> Lifetime:
        in_stream = bool(spec.arrives or spec.leaves)
        with self._document.at("flows", index):
            if in_stream and (spec.start or spec.stop):
                cause = "a flow with `arrives` or `leaves` cannot have `start` or `stop`"
                raise InputError(cause, "keep `start` and `stop` if each should begin an epoch")
        start = spec.start or spec.arrives
        stop, max_wait = spec.stop or spec.leaves, spec.max_wait or math.inf
        return Lifetime(start if start and start.value else None, stop, in_stream, max_wait)

    def _named(self, specs: list[FlowSpec]) -> list[tuple[FlowSpec, str]]:
        taken = set()
        for index, spec in enumerate(specs):
            with self._document.at("flows", index, "name"):
                if spec.name and spec.name in taken:
                    raise InputError(f"two flows are named '{spec.name}'", "give each its own name")
            taken.add(spec.name)
        names = flow_names([(spec.name, f"{spec.source}->{spec.destination}") for spec in specs])
        return list(zip(specs, names, strict=True))

    def _flow(self, index: int, spec: FlowSpec, name: str) -> Flow:
        at = self._document.at
        for key, node in (("from", spec.source), ("to", spec.destination)):
            with at("flows", index, key):
                self._network.node(node)
        with at("flows", index):
            if spec.source == spec.destination:
                raise InputError(f"this flow goes from '{spec.source}' to itself", "correct one end")
            inherited = [key for key in ("min", "max") if ("flows", index, key) in self._document.inherited]
            low, high = _bounds(spec, inherited)
        with at("flows", index, "levels"):
            if spec.levels is not None and not any(spec.levels):
                raise InputError("this request has no level above zero", "list its rates, such as [1 Mb/s, 2 Mb/s]")
        levels = tuple(sorted(set(spec.levels or ()) - {0.0}))
        if levels and high == math.inf:
            high = max(low, levels[-1])
        bandwidth = round(spec.bandwidth) if spec.bandwidth else None
        if bandwidth and spec.erlangs is not None and high == math.inf:
            high = max(low, spec.erlangs * bandwidth)
        max_delay = self.paths.max_delay(spec)
        paths = self.paths.read(index, spec, max_delay)
        split = spec.initial_split if paths else None
        with at("flows", index, "initial_split"):
            if split is not None and (len(split) != len(paths) or abs(sum(split) - 1) > 0.011):
                fix = f"give {counted(len(paths), 'share')}, one for each path, that add up to 1"
                raise InputError("this split does not fit the flow's paths", fix)
        with at("flows", index, "connections"):
            if not 1e-15 <= (weight := (spec.weight or spec.priority or 1.0) * spec.connections) <= 1e15:
                raise InputError(f"weight × connections comes to {weight:g}", "keep it between 1e-15 and 1e15")
        flow = Flow(name, spec.source, spec.destination, paths, weight, spec.fairness, spec.shift, low, high)
        flow = replace(flow, demand=spec.demand, initial_split=tuple(split) if split else None)
        flow = replace(
            flow, erlangs=spec.erlangs, bandwidth=bandwidth, revenue=spec.revenue, holding_time=spec.holding_time
        )
        flow = replace(flow, packet_source=spec.packet_source, packet_size=spec.packet_size)
        if spec.connections != 1:
            flow = replace(flow, connections=spec.connections, connection_weight=spec.weight or spec.priority or 1.0)
        if self._path_kind == "lsp" and spec.priority is None:
            self._guessed["No priority is given for {}: assumed the weight."] += 1
        return replace(flow, priority=spec.priority or weight, levels=levels, max_delay=max_delay)


def _bounds(spec: FlowSpec, inherited: list[str]) -> tuple[float, float]:
    if spec.demand is not None:
        if spec.low is not None or spec.high is not None:
            raise InputError("a flow with a `demand` cannot have `min` or `max`", "keep one or the other")
        return spec.demand, spec.demand
    low, high = spec.low or 0.0, math.inf if spec.high is None else spec.high
    if low > high:
        fix = f"its `{inherited[0]}` is from `flow_defaults`: give it one of its own" if inherited else None
        raise InputError("this flow's `min` is above its `max`", fix or "swap them, or check their units")
    return low, high
