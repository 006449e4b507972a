"""The LSP requests that enter at one node: what is offered for each, and how long it has waited.

This stands for the clients, so no agent has a say in it. After a crash, every request that has not left asks anew.
"""

import math
from collections.abc import Sequence

from agents.interface import Floats
from emu.node.config import FlowConfig
from emu.node.share_meter import Integers
from emu.node.tallies import Tallies


class LspRequests:
    def __init__(self, flows: Sequence[FlowConfig], tallies: Tallies) -> None:
        self._tallies = tallies
        self._max_wait = {flow.id: flow.max_wait for flow in flows}
        self._entering: dict[tuple[int, int], float] = {}
        """The rate of each (flow, label) that the record holds."""
        self._offered: dict[tuple[int, int], float] = {}
        self._active: set[int] = set()
        self._given_up: set[int] = set()
        self._deadlines: dict[int, float] = {}
        self.next_deadline = math.inf

    def set_active(self, at: float, flow: int, active: bool) -> bool:
        """Returns whether the request is there: one that has given up stays away."""
        if active and flow not in self._given_up:
            self._active.add(flow)
            self._await(at, flow)
        else:
            self._active.discard(flow)
            self._deadlines.pop(flow, None)
        self._record(at)
        return flow in self._active

    def offer(self, at: float, flows: Integers, labels: Integers, rates: Floats) -> None:
        self._offered = {}
        for flow, label, rate in zip(flows.tolist(), labels.tolist(), rates.tolist(), strict=True):
            if rate:
                self._offered[flow, label] = self._offered.get((flow, label), 0.0) + rate
        self._record(at)

    def timed_out(self, now: float) -> list[int]:
        """The requests that give up now."""
        flows = [flow for flow, deadline in self._deadlines.items() if deadline <= now]
        self._tallies.time_outs += [(now, flow) for flow in flows]
        self._given_up.update(flows)
        return flows

    def reset(self, at: float) -> None:
        self._offered, self._active, self._given_up, self._deadlines = {}, set(), set(), {}
        self._record(at)

    def _await(self, at: float, flow: int) -> None:
        if self._max_wait[flow] < math.inf:
            self._deadlines.setdefault(flow, at + self._max_wait[flow])

    def _record(self, at: float) -> None:
        before = self._entering
        now = self._entering = {key: rate for key, rate in self._offered.items() if key[0] in self._active}
        for key in before | now:
            if before.get(key) != now.get(key):
                self._tallies.offers.append((at, key[0], key[1], now.get(key, 0.0)))
            if key[0] in self._active:
                self._await(at, key[0])
        for flow, _ in now:
            self._deadlines.pop(flow, None)
        self.next_deadline = min(self._deadlines.values(), default=math.inf)
