"""Reads the list of flows, and finds each flow's paths."""

import math
from collections import Counter
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from emu.scenario.document import Document
from emu.scenario.model import Lifetime
from emu.scenario.schema import MOST_PATHS, FlowSpec
from topologies.demands import Reach
from topologies.errors import InputError, counted
from topologies.model import Flow, Network, Path, numbered

if TYPE_CHECKING:
    from topologies.paths import PathFinder


class FlowReader:
    def __init__(
        self, document: Document, network: Network, path_count: int | None, remarks: list[str], *, on_paths: bool
    ) -> None:
        self._on_paths = on_paths
        self._document = document
        self._network = network
        self._reach = Reach(network)
        self._path_count = path_count
        self._remarks = remarks
        self._guessed: Counter[str] = Counter()

    @cached_property
    def _finder(self) -> "PathFinder":
        # SciPy takes a while to load, and a stored scenario has no need of it.
        from topologies.paths import PathFinder

        return PathFinder(self._network)

    def read(self) -> tuple[tuple[Flow, ...], tuple[Lifetime, ...]]:
        document = self._document
        specs = [document.read(FlowSpec, "flows", index) for index in range(len(document.get("flows")))]
        with document.at("flows"):
            if not specs:
                raise InputError("the list of flows is empty", "add one, or remove the key to get all pairs")
        flows = tuple(self._flow(index, spec, name) for index, (spec, name) in enumerate(self._named(specs)))
        self._remarks += [text.format(counted(count, "flow")) for text, count in self._guessed.items()]
        starts = [spec.start if spec.start and spec.start.value else None for spec in specs]
        return flows, tuple(Lifetime(start, spec.stop) for start, spec in zip(starts, specs, strict=True))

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
        with at("flows", index, "paths"):
            paths = self._paths(index, spec) if self._on_paths else self._no_paths(spec)
        split = spec.initial_split if paths else None
        with at("flows", index, "initial_split"):
            if split is not None and (len(split) != len(paths) or abs(sum(split) - 1) > 0.011):
                fix = f"give {counted(len(paths), 'share')}, one for each path, that add up to 1"
                raise InputError("this split does not fit the flow's paths", fix)
        with at("flows", index, "connections"):
            if not 1e-15 <= (weight := spec.weight * spec.connections) <= 1e15:
                raise InputError(f"weight × connections comes to {weight:g}", "keep it between 1e-15 and 1e15")
        utility = (weight, spec.fairness, spec.shift)
        return Flow(
            name,
            spec.source,
            spec.destination,
            paths,
            *utility,
            low,
            high,
            spec.demand,
            tuple(split) if split else None,
        )

    def _no_paths(self, spec: FlowSpec) -> tuple[Path, ...]:
        if (spec.paths, self._path_count, spec.initial_split) != (None, None, None):
            self._guessed["Routers may use any route, so the paths given for {} play no part."] += 1
        if spec.destination not in self._reach.of(spec.source):
            raise _stranded(spec)
        return ()

    def _paths(self, index: int, spec: FlowSpec) -> tuple[Path, ...]:
        given = self._path_count if spec.paths is None else spec.paths
        if isinstance(given, list | tuple | dict):
            paths: list[Path] = []
            for position, entry in enumerate([given] if isinstance(given, dict) else given):
                with self._document.at("flows", index, "paths", position):
                    path = self._written_path(entry, spec)
                    if path in paths:
                        raise InputError("this path is listed twice", "keep one")
                paths.append(path)
        elif given is None:
            self._guessed["No paths are given for {}: assumed the three shortest, plus backups."] += 1
            paths = self._finder.with_backups(spec.source, spec.destination)
        elif str(given).isdecimal() and len(str(given)) < 9 and 1 <= int(given) <= MOST_PATHS:
            paths = self._finder.shortest(spec.source, spec.destination, int(given))
        else:
            raise InputError(
                f"'paths' cannot be '{given}'", f"write a number from 1 to {MOST_PATHS}, or [[a, b, c], …]"
            )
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
