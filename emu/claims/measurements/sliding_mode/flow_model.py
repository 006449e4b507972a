"""The simulation of section VI: the agents' own `ControlLaw`, on links that have no queues.

A link is congested while the rates of its paths add up to more than its capacity. An ingress sees that after the
round trip to the link, in whole steps. All the ingresses step together, so nothing is random.
A failure is known at once. A broken path then counts all its links as congested, and loads none of them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from agents import interface
from agents.knowledge import Path
from agents.sliding_mode.parameters import MEGA, PARAMETERS
from agents.sliding_mode.published.constants import Constants
from agents.sliding_mode.published.law import ControlLaw
from emu.claims.measurements import InconclusiveError, link_capacities
from emu.problems.utility.optimum import Surplus, build, solve
from emu.scenario.model import Scenario
from emu.solvers import NetworkState
from emu.solvers.arrays import Floats, Mask

FINEST_STEP = 1e-4
"""Section VI-C."""
ROW = 0.005
"""The time between two rows of a trace."""


@dataclass(frozen=True)
class Trace:
    scenario: Scenario
    paths: Floats
    """What each path carries to its end, in bit/s."""
    sent: Floats
    """What enters each path, which is more only on a broken one."""
    up: Mask
    """The links that work at the end."""

    @property
    def totals(self) -> Floats:
        return self.of_flows(self.paths)

    def of_flows(self, rates: Floats) -> Floats:
        firsts = np.cumsum([0, *(len(flow.paths) for flow in self.scenario.flows[:-1])])
        return np.add.reduceat(rates, firsts, axis=1, dtype=float)

    def optimum(self) -> Surplus:
        """The judge's, so that these rates are scored as an emulated run's are."""
        scenario = self.scenario
        state = replace(NetworkState.intact(scenario.network, scenario.objective, scenario.flows), up=self.up)
        found = solve(build(state, np.ones(len(scenario.flows), bool))[0])
        if not isinstance(found, Surplus):
            raise InconclusiveError("The guarantees do not fit the network.")
        return found


def simulate(
    scenarios: Sequence[Scenario],
    parameters: Mapping[str, Any],
    step: float,
    duration: float,
    failure: tuple[float, Sequence[str]] | None = None,
    *,
    delays: bool = True,
) -> list[Trace]:
    """The networks run side by side, which costs little more than one. `failure` is a time and a link's two ends."""
    law, hop_path, hop_link, hop_trip = _side_by_side(scenarios, parameters, step)
    capacity = np.concatenate([link_capacities(scenario) for scenario in scenarios]) / MEGA
    fails_at, ends = failure or (math.inf, ())
    ups = [np.array([{k.tail, k.head} != set(ends) for k in each.network.links.values()]) for each in scenarios]
    broken = np.bincount(hop_path, ~np.concatenate(ups)[hop_link]) > 0

    lag = (delays * hop_trip / step + 1e-6).astype(int)
    bits = np.zeros((lag.max() + 1, len(capacity)))
    seen = [(row - lag) % len(bits) * len(capacity) + hop_link for row in range(len(bits))]
    rows: np.ndarray = np.zeros((round(duration / ROW), len(broken)), np.float32)
    filled = 0
    carried, sent, hops = np.zeros(len(broken)), np.zeros(len(broken)), np.bincount(hop_path)
    for k in range(round(duration / step)):
        now, row = k * step, k % len(bits)
        bits[row] = np.bincount(hop_link, carried[hop_path], len(capacity)) > capacity
        b = np.bincount(hop_path, bits.take(seen[row])).astype(float, copy=False)
        law.step(now, b if now < fails_at else np.where(broken, hops, b), sent)
        carried = sent if now < fails_at else sent * ~broken
        if (due := int((now + step) / ROW + 1e-6)) > filled:
            rows[filled:due], filled = sent * MEGA, due
    cuts = np.cumsum([sum(len(flow.paths) for flow in each.flows) for each in scenarios])[:-1]
    arrived = np.where((np.arange(len(rows)) >= fails_at / ROW)[:, None] & broken, 0, rows) if failure else rows
    return list(map(Trace, scenarios, np.split(arrived, cuts, axis=1), np.split(rows, cuts, axis=1), ups))


def _side_by_side(
    scenarios: Sequence[Scenario], parameters: Mapping[str, Any], step: float
) -> tuple[ControlLaw, np.ndarray, np.ndarray, Floats]:
    """One law for all the flows. Then, for each hop of each path: the path, the link, and the round trip to it."""
    paths: list[Path] = []
    flows: list[interface.Flow] = []
    hops: list[tuple[int, int, float]] = []
    links_before = 0
    for scenario in scenarios:
        network = scenario.network
        number = {link: index for index, link in enumerate(network.links, links_before)}
        links_before += len(number)
        for flow in scenario.flows:
            for rank, links in enumerate(flow.paths):
                trips = np.cumsum([0, *(2 * network.links[link].delay for link in links)]).tolist()
                hops += [(len(paths), number[link], trip) for link, trip in zip(links, trips[:-1], strict=True)]
                width = min(network.links[link].capacity for link in links)
                paths.append(Path(len(paths), len(flows), None, 0, len(links), trips[-1] / 2, width, 0, rank))
            known = {field.name: getattr(flow, field.name, None) for field in fields(interface.Flow)}
            flows.append(interface.Flow(**known | {"id": len(flows), "active": True}))  # type: ignore[arg-type]

    given = {name: entry.default for name, entry in PARAMETERS.items()} | dict(parameters)
    least_capacity = min(link_capacities(scenario).min() for scenario in scenarios)
    law = ControlLaw(paths, Constants.of(given, step, len(scenarios[0].network.nodes), least_capacity))
    for each in flows:
        law.update(each)
    hop_path, hop_link, hop_trip = map(np.array, zip(*hops, strict=True))
    return law, hop_path, hop_link, hop_trip
