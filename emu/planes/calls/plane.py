"""This node's part of the calls plane. It draws the random numbers, and stands between the node and its `Switch`."""

import math
from random import Random

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats, Integers
from emu.node.config import NodeConfig, PortState
from emu.node.plane import NO_CHANGES, TableChanges, TickReport
from emu.planes.calls.containers import IntegerDict
from emu.planes.calls.expansions import Outcomes
from emu.planes.calls.switch import DRAWS_PER_CALL, Switch
from emu.planes.link_queue import LinkQueue
from topologies.traffic.calls import EXACT_FIT

Signals = tuple[bytes, bytes, Outcomes | None]
"""The payload: set-ups, releases, and where loosely routed calls end up."""


def load() -> None:
    for code in (Switch.advance, IntegerDict.get_all):
        code.load()  # type: ignore[union-attr]


class CallsPlane:
    backlog = 0.0

    def __init__(self, config: NodeConfig) -> None:
        self.links = [LinkQueue(0.0, config.tick) for _ in range(config.links)]
        self._config, self._switch = config, Switch(config)
        self._advance = self._switch.advance
        self._position = {flow.id: index for index, flow in enumerate(config.flows)}
        keys = ((flow.id, flow.first_label + rank) for flow in config.flows for rank in range(len(flow.routes)))
        self._index = {key: index for index, key in enumerate(keys)}
        self._call_rates = np.zeros(len(config.flows))
        self._calls_per_tick = 0.0
        self._offered_ids, self._offered_paths = (b"", b""), np.zeros(0, np.int64)

    def start(self, incarnation: int) -> None:
        """The calls depend on the seed and the demands alone, so every algorithm meets the same ones."""
        seed = f"{self._config.seed}/calls/{self._config.name}/{incarnation}"
        self._rng = np.random.default_rng(Random(seed).getrandbits(128))
        self._switch.expansions.rng.seed(f"{seed}/expansions")
        self._switch.start(incarnation)

    def crash(self) -> TableChanges:
        self._switch.clear()
        for link in self.links:
            link.empty()
        return NO_CHANGES

    def set_flow(self, flow: int, active: bool, demand: float) -> None:
        switch, position = self._switch, self._position[flow]
        source = switch.sources[position]
        source.demand = demand * active
        self._call_rates[position] = source.demand / (source.bandwidth * source.holding_time)
        self._call_rates.cumsum(out=switch.chances)
        self._calls_per_tick = float(switch.chances[-1]) * self._config.tick

    def offer(self, flows: Integers, labels: Integers, rates: Floats) -> None:
        """A label is one of the flow's paths. A call takes it with a chance of its rate over the flow's demand."""
        # Most agents name the same paths each time.
        if (ids := (flows.tobytes(), labels.tobytes())) != self._offered_ids:
            try:
                paths = [self._index[key] for key in zip(flows.tolist(), labels.tolist(), strict=True)]
            except KeyError as error:
                raise ValueError(f"(flow, label) {error} is not a path of a flow that starts at this node") from None
            self._offered_ids, self._offered_paths = ids, np.array(paths, np.int64)
        self._switch.offer[:] = np.bincount(self._offered_paths, rates, len(self._index))

    def route(self, labels: Integers, shares: ArrayLike) -> TableChanges:
        """A row has the chance that a call with this label goes on along each of its flow's paths."""
        self._switch.expansions.set(labels, shares)
        return NO_CHANGES

    def forwarded(self, labels: Integers) -> Floats:
        rates = np.zeros(len(labels))
        self._switch.holds.by_label.get_all(labels, rates)
        return rates

    def receive(self, port: int, payload: Signals, due: float, on_link: bool) -> None:
        set_ups, releases, outcomes = payload
        if outcomes:
            self._switch.expansions.hear(outcomes)
        if set_ups and on_link:
            self._switch.set_ups.put(set_ups)
        if releases:
            self._switch.releases.put(releases)

    def set_port(self, state: PortState) -> None:
        switch, port = self._switch, state.port
        if port < len(self.links):
            self.links[port].set_state(state)
            switch.ports[port].room = (state.capacity - state.cross_traffic) * EXACT_FIT if state.sends else -math.inf
        if not state.sends:
            switch.expansions.lose(port)
        switch.drop_misfits(port, state.receives)

    def advance(self, now: float) -> TickReport:
        switch, rng = self._switch, self._rng
        self._advance(rng.random((rng.poisson(self._calls_per_tick), DRAWS_PER_CALL)))
        levels = switch.holds.levels.tolist()
        for link, level in zip(self.links, levels, strict=False):
            link.serve(level)
            # Calls do not queue.
            link.waiting = 0.0
        switch.expansions.spread_over_whole_paths(switch.splits)
        return switch.report.tobytes(), levels[-1], None

    def transmit(self, port: int) -> tuple[Signals | None, float]:
        waiting = self._switch.ports[port]
        signals = waiting.set_ups.take(), waiting.releases.take(), self._switch.expansions.tell(port)
        return signals if any(signals) else None, 0.0

    def rate_of(self, payload: Signals) -> float:
        """A call holds circuits, so no bits are ever under way."""
        return 0.0
