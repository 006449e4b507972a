"""Reads the list of flows, and finds each flow's paths."""

import math
from collections import Counter
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

from emu.scenario.document import Document
from emu.scenario.limits import MOST_FLOWS, too_many_flows
from emu.scenario.model import Lifetime, Series
from emu.scenario.pairs import Pairs
from emu.scenario.schema import MOST_PATHS, FlowSpec
from topologies.errors import InputError, counted
from topologies.model import Flow, Network, Path, numbered
from topologies.requests import LOOSEST_DELAY
from topologies.units import exact_time

if TYPE_CHECKING:
    from topologies.lsp_paths import LspPathFinder
    from topologies.paths import PathFinder

PathKind = Literal["none", "shortest", "lsp"]

_WRITTEN = (list, tuple, dict)
_LSP_PATHS = 16
# A derived delay limit leaves room for detours this many times as long as the network is wide.
_DETOUR = 3


class FlowReader:
    def __init__(
        self, document: Document, network: Network, path_count: int | None, remarks: list[str], path_kind: PathKind
    ) -> None:
        self.has_written_paths = False
        self.series: dict[int, Series] = {}
        self._path_kind = path_kind
        self._document = document
        self._network = network
        self._pairs = Pairs(network)
        self._path_count = path_count
        self._remarks = remarks
        self._guessed: Counter[str] = Counter()

    @cached_property
    def _finder(self) -> "PathFinder":
        # SciPy takes a while to load, and a stored scenario has no need of it.
        from topologies.paths import PathFinder

        return PathFinder(self._network)

    @cached_property
    def _lsp_finder(self) -> "LspPathFinder":
        from topologies.lsp_paths import LspPathFinder

        return LspPathFinder(self._network)

    @cached_property
    def _usual_delay_limit(self) -> float:
        return max(LOOSEST_DELAY, float(f"{_DETOUR * self._lsp_finder.diameter():.2g}"))

    def read(self) -> tuple[tuple[Flow, ...], tuple[Lifetime, ...]]:
        document = self._document
        with document.at("flows"):
            if len(document.get("flows")) + len(self._network.edges) > MOST_FLOWS:
                raise too_many_flows()
        specs = [document.read(FlowSpec, "flows", index) for index in range(len(document.get("flows")))]
        with document.at("flows"):
            if not specs:
                raise InputError("the list of flows is empty", "add one, or remove the key to get all pairs")
        for index, spec in enumerate(specs):
            if spec.then:
                self.series[index] = Series(tuple(spec.then), spec.every)
            elif spec.every:
                with document.at("flows", index, "every"):
                    raise InputError("this flow has no series for `every`", "list its later demands under `then`")
        flows = tuple(self._flow(index, spec, name) for index, (spec, name) in enumerate(self._named(specs)))
        self._remarks += [text.format(counted(count, "flow")) for text, count in self._guessed.items()]
        return flows, tuple(self._lifetime(index, spec) for index, spec in enumerate(specs))

    def _lifetime(self, index: int, spec: FlowSpec) -> Lifetime:
        in_stream = bool(spec.arrives or spec.leaves)
        with self._document.at("flows", index):
            if in_stream and (spec.start or spec.stop):
                cause = "a flow with `arrives` or `leaves` cannot have `start` or `stop`"
                raise InputError(cause, "keep `start` and `stop` if each should begin an epoch")
        start = spec.start or spec.arrives
        stop, patience = spec.stop or spec.leaves, spec.max_wait or math.inf
        return Lifetime(start if start and start.value else None, stop, in_stream, patience)

    def _named(self, specs: list[FlowSpec]) -> list[tuple[FlowSpec, str]]:
        taken = set()
        for index, spec in enumerate(specs):
            with self._document.at("flows", index, "name"):
                if spec.name and spec.name in taken:
                    raise InputError(f"two flows are named '{spec.name}'", "give each its own name")
            taken.add(spec.name)
        names = numbered([spec.name or f"{spec.source}->{spec.destination}" for spec in specs])
        return [(spec, spec.name or name) for spec, name in zip(specs, names, strict=True)]

    def _flow(self, index: int, spec: FlowSpec, name: str) -> Flow:
        at = self._document.at
        for key, node in (("from", spec.source), ("to", spec.destination)):
            with at("flows", index, key):
                self._network.node(node)
        with at("flows", index):
            if spec.source == spec.destination:
                raise InputError(f"this flow goes from '{spec.source}' to itself", "correct one end")
            low, high = _bounds(spec)
        with at("flows", index, "levels"):
            if spec.levels is not None and not any(spec.levels):
                raise InputError("this request has no level above zero", "list its rates, such as [1 Mb/s, 2 Mb/s]")
        levels = tuple(sorted(set(spec.levels or ()) - {0.0}))
        if levels and high == math.inf:
            high = max(low, levels[-1])
        bandwidth = round(spec.bandwidth) if spec.bandwidth else None
        if bandwidth and spec.erlangs is not None and high == math.inf:
            high = max(low, spec.erlangs * bandwidth)
        max_delay = self._max_delay(spec)
        with at("flows", index, "paths"):
            paths = self._no_paths(spec) if self._path_kind == "none" else self._paths(index, spec, max_delay)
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
        if self._path_kind == "lsp" and spec.priority is None:
            self._guessed["No priority is given for {}: assumed the weight."] += 1
        return replace(flow, priority=spec.priority or weight, levels=levels, max_delay=max_delay)

    def _max_delay(self, spec: FlowSpec) -> float:
        if spec.max_delay is not None:
            return spec.max_delay
        if self._path_kind != "lsp" or spec.levels or isinstance(spec.paths, _WRITTEN):
            return math.inf
        self._guessed[f"No delay limit is given for {{}}: assumed {exact_time(self._usual_delay_limit)}."] += 1
        return self._usual_delay_limit

    def _no_paths(self, spec: FlowSpec) -> tuple[Path, ...]:
        if (spec.paths, self._path_count, spec.initial_split) != (None, None, None):
            self._guessed["Routers may use any route, so the paths given for {} play no part."] += 1
        if not self._pairs.joins(spec.source, spec.destination):
            raise _stranded(spec)
        return ()

    def _paths(self, index: int, spec: FlowSpec, max_delay: float) -> tuple[Path, ...]:
        given = self._path_count if spec.paths is None else spec.paths
        if isinstance(given, _WRITTEN):
            self.has_written_paths = True
            paths: list[Path] = []
            for position, entry in enumerate([given] if isinstance(given, dict) else given):
                with self._document.at("flows", index, "paths", position):
                    path = self._written_path(entry, spec)
                    if path in paths:
                        raise InputError("this path is listed twice", "keep one")
                paths.append(path)
        elif self._path_kind == "lsp" and self._pairs.joins(spec.source, spec.destination):
            if given is None:
                self._guessed[f"No paths are given for {{}}: assumed the {_LSP_PATHS} with the fewest hops."] += 1
            count = _LSP_PATHS if given is None else _count(given)
            # A request with too tight a limit is no mistake. The judge names it as cut off.
            return tuple(self._lsp_finder.within(spec.source, spec.destination, max_delay, count))
        elif given is None:
            self._guessed["No paths are given for {}: assumed the three shortest, plus backups."] += 1
            paths = self._finder.with_backups(spec.source, spec.destination)
        else:
            paths = self._finder.shortest(spec.source, spec.destination, _count(given))
        if not paths:
            raise _stranded(spec)
        return tuple(paths)

    def _written_path(self, entry: Any, spec: FlowSpec) -> Path:
        if isinstance(entry, dict) and list(entry) == ["links"] and isinstance(entry["links"], list) and entry["links"]:
            path = self._along_links([str(name) for name in entry["links"]], spec.source)
        elif isinstance(entry, list | tuple) and len(entry) > 1:
            hops = [self._network.select(hop, both_ways=False) for hop in pairwise(map(str, entry))]
            if any(len(links) > 1 for links in hops):
                self._guessed[
                    "A path of {} crosses parallel links: took the first of least cost. `{{links: […]}}` picks another."
                ] += 1
            path = tuple(min(links, key=lambda link: link.cost).id for links in hops)
        else:
            raise InputError("this is not a path", "write `paths: [[a, b, c]]`, or `paths: [{links: [x, y]}]`")
        nodes = self._network.nodes_on(path)
        if (nodes[0], nodes[-1]) != (spec.source, spec.destination):
            fix = f"it must lead from '{spec.source}' to '{spec.destination}'"
            raise InputError(f"this path leads from '{nodes[0]}' to '{nodes[-1]}'", fix)
        if len(set(nodes)) < len(nodes):
            raise InputError(f"this path visits '{Counter(nodes).most_common(1)[0][0]}' twice", "remove the loop")
        return path

    def _along_links(self, names: list[str], here: str) -> Path:
        path = []
        for name in names:
            link = next((link for link in self._network.select(name, both_ways=True) if link.tail == here), None)
            if link is None:
                raise InputError(f"the link '{name}' does not leave '{here}'", "list the links in order, with no gap")
            path.append(link.id)
            here = link.head
        return tuple(path)


def _count(given: object) -> int:
    if (text := str(given)).isdecimal() and len(text) < 9 and 1 <= int(text) <= MOST_PATHS:
        return int(text)
    raise InputError(f"'paths' cannot be '{given}'", f"write a number from 1 to {MOST_PATHS}, or [[a, b, c], …]")


def _stranded(spec: FlowSpec) -> InputError:
    cause = f"this flow has no path from '{spec.source}' to '{spec.destination}'"
    return InputError(cause, "add the path or the missing link, or remove the flow")


def _bounds(spec: FlowSpec) -> tuple[float, float]:
    if spec.demand is not None:
        if spec.low is not None or spec.high is not None:
            raise InputError("a flow with a `demand` cannot have `min` or `max`", "keep one or the other")
        return spec.demand, spec.demand
    low, high = spec.low or 0.0, math.inf if spec.high is None else spec.high
    if low > high:
        raise InputError("this flow's `min` is above its `max`", "swap them, or check their units")
    return low, high
