"""A flow's paths: as they are written, or else the shortest, or those within a request's delay limit."""

import math
from collections import Counter
from functools import cache, cached_property, partial
from itertools import pairwise
from operator import attrgetter
from typing import Any

from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import MOST_PATHS, FlowSpec
from emu.scenario.risk_groups import RiskGroups
from emu.scenario.traffic import PathKind
from topologies.errors import InputError
from topologies.model import Network, Path
from topologies.paths.reach import Reach
from topologies.paths.shortest import LspPathFinder, PathFinder
from topologies.traffic.requests import LOOSEST_DELAY
from topologies.units import exact_time

_WRITTEN = (list, tuple, dict)
_LSP_PATHS = 16
# A derived delay limit leaves room for detours this many times as long as the network is wide.
_DETOUR = 3


class PathReader:
    def __init__(
        self,
        document: Document,
        network: Network,
        groups: RiskGroups,
        kind: PathKind,
        usual_count: int | None,
        guessed: Counter[str],
    ) -> None:
        """`guessed` counts the flows for which each assumption was made."""
        self.has_written_paths = False
        self.hops_found = 0
        self._document = document
        self._network = network
        self._groups = groups.each().values()
        self._reach = Reach(network)
        # A stored scenario names each hop hundreds of times.
        self._hop = cache(partial(network.select, both_ways=False))
        self._called = cache(partial(network.select, both_ways=True))
        self._kind = kind
        self._usual_count = usual_count
        self._guessed = guessed

    @cached_property
    def _finder(self) -> PathFinder:
        return PathFinder(self._network, groups=self._groups)

    @cached_property
    def _lsp_finder(self) -> LspPathFinder:
        return LspPathFinder(self._network, self._groups)

    @cached_property
    def _usual_delay_limit(self) -> float:
        return max(LOOSEST_DELAY, float(f"{_DETOUR * self._lsp_finder.diameter():.2g}"))

    def max_delay(self, spec: FlowSpec) -> float:
        if spec.max_delay is not None:
            return spec.max_delay
        if self._kind != "lsp" or spec.levels or isinstance(spec.paths, _WRITTEN):
            return math.inf
        self._guessed[f"No delay limit is given for {{}}: assumed {exact_time(self._usual_delay_limit)}."] += 1
        return self._usual_delay_limit

    def read(self, index: int, spec: FlowSpec, max_delay: float) -> tuple[Path, ...]:
        with self._document.at("flows", index, "paths"):
            paths = self._no_paths(spec) if self._kind == "none" else self._paths(index, spec, max_delay)
        if not isinstance(spec.paths, _WRITTEN):
            self.hops_found += sum(map(len, paths))
        return paths

    def _no_paths(self, spec: FlowSpec) -> tuple[Path, ...]:
        if (spec.paths, self._usual_count, spec.initial_split) != (None, None, None):
            self._guessed["Routers may use any route, so the paths given for {} play no part."] += 1
        if not self._reach.joins(spec.source, spec.destination):
            raise _stranded(spec)
        return ()

    def _paths(self, index: int, spec: FlowSpec, max_delay: float) -> tuple[Path, ...]:
        given = self._usual_count if spec.paths is None else spec.paths
        if isinstance(given, _WRITTEN):
            self.has_written_paths = True
            paths: list[Path] = []
            for position, entry in enumerate([given] if isinstance(given, dict) else given):
                with self._document.at("flows", index, "paths", position):
                    path = self._written_path(entry, spec)
                    if path in paths:
                        raise InputError("this path is listed twice", "keep one")
                paths.append(path)
        elif self._kind == "lsp" and self._reach.joins(spec.source, spec.destination):
            if given is None:
                self._guessed[f"No paths are given for {{}}: assumed the {_LSP_PATHS} with the fewest hops."] += 1
                return tuple(self._lsp_finder.with_backups(spec.source, spec.destination, max_delay, _LSP_PATHS))
            # A request with too tight a limit is no mistake. The judge names it as cut off.
            return tuple(self._lsp_finder.within(spec.source, spec.destination, max_delay, _count(given)))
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
            hops = list(map(self._hop, pairwise(map(str, entry))))
            if any(len(links) > 1 for links in hops):
                self._guessed[
                    "A path of {} crosses parallel links: took the first of least cost. `{{links: […]}}` picks another."
                ] += 1
            path = tuple((min(links, key=attrgetter("cost")) if links[1:] else links[0]).id for links in hops)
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
            link = next((link for link in self._called(name) if link.tail == here), None)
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
