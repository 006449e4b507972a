"""Peer groups, and what each node must know of its own."""

from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from agents.algorithm import Setting
from topologies.errors import counted
from topologies.model import Network, Path


def peer_groups(setting: Setting, remarks: list[str]) -> dict[str, int]:
    """The number of each node's peer group."""
    network, nodes = setting.network, list(setting.network.nodes)
    graph = nx.empty_graph(len(nodes))
    number = {node: index for index, node in enumerate(nodes)}
    graph.add_edges_from((number[link.tail], number[link.head]) for link in network.links.values())
    groups: list[Sequence[str]] = [members for members in setting.groups.values() if members]
    if not groups:
        found = sorted(map(sorted, nx.community.greedy_modularity_communities(graph)))
        groups = [[nodes[index] for index in members] for members in found]
        listed = "; ".join(", ".join(members) for members in groups)
        remarks.append(f"No groups are given: found {len(groups)} by modularity: {listed}.")
    if alone := [node for node in nodes if not any(node in members for members in groups)]:
        groups += [[node] for node in alone]
        remarks.append(f"`groups` leaves out {counted(len(alone), 'node')}: each is a peer group of its own.")
    for name, members in setting.groups.items():
        if members and not nx.is_connected(graph.subgraph(number[node] for node in members)):
            remarks.append(f"The group '{name}' is not connected, so its parts cannot hear each other's costs.")
    return {node: index for index, members in enumerate(groups) for node in members}


def group_config(network: Network, home: Mapping[str, int], here: str, paths: Sequence[Path]) -> dict[str, Any]:
    """`paths` are those of the node's hops."""

    def group_of(link: str) -> tuple[int, int]:
        return home[network.links[link].tail], home[network.links[link].head]

    links: list[str] = []
    rows = {}
    for node in (node for node in network.nodes if home[node] == home[here]):
        leaving = [port.link.id for port in network.ports[node] if port.outgoing]
        rows[node] = (len(links), len(links) + len(leaving))
        links += leaving
    row = {link: index for index, link in enumerate(links)}
    transit, enters, inside = np.zeros(len(paths), bool), np.zeros(len(paths), bool), []
    for hop, path in enumerate(paths):
        if own := next((link for link in path if network.links[link].tail == here), None):
            alike = [link for link in path if group_of(link) == group_of(own)]
            transit[hop] = len(alike) < len(path)
            enters[hop] = transit[hop] and alike[0] == own
            inside += [(hop, row[link]) for link in alike]
    return {
        "rows": rows,
        "group": np.array([group_of(link)[1] for link in links], np.int64),
        "peers": [index for index, port in enumerate(network.ports[here]) if home[port.neighbour] == home[here]],
        "transit": transit,
        "enters": enters,
        "inside": np.array(inside, np.int64).reshape(-1, 2).T.copy(),
    }
