"""The failures that `--each-link` and `--each-group` try."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx

from emu.scenario.model import Scenario
from emu.scenario.risk_groups import RiskGroups
from topologies.errors import InputError
from topologies.model import Link, Network


class Failures(NamedTuple):
    of_links: bool
    of_groups: bool

    @property
    def option(self) -> str:
        return "--each-link" if self.of_links else "--each-group"

    @property
    def noun(self) -> str:
        return " or ".join(["link"] * self.of_links + ["group"] * self.of_groups)

    def in_scenario(self, scenario: Scenario) -> dict[str, dict[str, Any]]:
        """For each, what `link_down` calls it, and the labels of its rows."""
        network = scenario.network
        if self.of_groups and not scenario.risk_groups:
            fix = "name the links that fail together, as in `risk_groups: {duct: [[a, b], [c, d]]}`"
            raise InputError("the scenario has no risk groups", fix, file="--each-group")
        links = _bridges(network) if self.of_links else {}
        groups = _splitting_groups(scenario) if self.of_groups else {}
        # Every row has the same fields.
        blank = dict.fromkeys(["failed_link"] * self.of_links + ["failed_group"] * self.of_groups)
        return {
            name: blank | {field: name, "splits_network": splits}
            for field, found in (("failed_link", links), ("failed_group", groups))
            for name, splits in found.items()
        }


def one_way_each(network: Network) -> Iterator[Link]:
    """One direction of every link. An event that names it acts on both."""
    seen: set[str | None] = set()
    for link in network.links.values():
        if link.id not in seen:
            seen.add(network.reverse.get(link.id))
            yield link


def _bridges(network: Network) -> dict[str, bool]:
    """For each link that can fail, whether it alone holds two parts of the network together."""
    links = list(one_way_each(network))
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph((link.tail, link.head) for link in links))))
    return {link.id: frozenset((link.tail, link.head)) in bridges for link in links}


def _splitting_groups(scenario: Scenario) -> dict[str, bool]:
    """Likewise for each group."""
    network = scenario.network

    def parts(without: set[str]) -> int:
        graph = nx.Graph((link.tail, link.head) for link in network.links.values() if link.id not in without)
        graph.add_nodes_from(network.nodes)
        return int(nx.number_connected_components(graph))

    intact = parts(set())
    return {
        name: parts(set(links)) > intact for name, links in RiskGroups(network, scenario.risk_groups).each().items()
    }
