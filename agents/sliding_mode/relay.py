"""What every node does, under either law: it passes what its links charge upstream, along each path.

A *slot* is one path on one outgoing link. The slots of a link lie together, in order of label.
An array may have one more entry than there are slots. That last one stands for every path that ends here.
"""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, Kernel, KernelAgent, KernelNode, Latest, Series, Struct

from .messages import DOWN, CongestionBits
from .parameters import MEGA

NOTE_EVERY = 5
"""In periods."""
NOTED = {
    "bit": ("Mean of a link's congestion bit", "%"),
    "alpha": ("Weight α of a link's bit", "utility per Mb/s"),
    "path_rate": ("Rate sent on a path", "b/s"),
}
# A backlogged link sends exactly its capacity, which must not mark an equal link behind it.
_STRICTLY = 1 + 1e-9


def congested(load: float, capacity: float) -> bool:
    return load > capacity * _STRICTLY


class Side(Struct):
    """One port's paths."""

    first: int
    end: int
    """The slots of those that leave by it."""
    arriving: Integers
    """The slots of those that arrive by it, in order of label."""
    _picked: Floats
    heard_bits: Latest

    def leaving(self, by_slot: Floats) -> Floats:
        return by_slot[self.first : self.end]

    def pick_arriving(self, by_slot: Floats) -> Floats:
        picked = self._picked
        for number, slot in enumerate(self.arriving):
            picked[number] = by_slot[slot]
        return picked


class Relay(Kernel):
    sides: Sequence[Side]
    sequence: int
    charges: Floats
    marks: Floats
    """The sum of each link's bits since the last note."""
    alphas: Floats
    _adds_up: bool
    _prices_beyond: Floats
    _prices: Floats

    own_slots: Integers
    """This and the next two are for the paths that start here, in order of label."""
    own_prices: Floats
    rates: Floats
    """In Mb/s, as the law leaves them, and in bit/s once they are offered."""

    _bit_series: Series
    _alpha_series: Series
    _rate_series: Series

    def __init__(self, agent: KernelAgent, node: KernelNode) -> None:
        leaving = [path for path in agent.paths if path.out_port is not None]
        self.slot_paths = sorted(leaving, key=lambda path: path.out_port or 0)
        slot_of = {path.label: slot for slot, path in enumerate(self.slot_paths)}
        arriving: dict[int | None, list[int]] = {port: [] for port in (None, *range(len(node.ports)))}
        for path in agent.paths:
            arriving[path.in_port].append(slot_of.get(path.label, len(slot_of)))
        firsts = np.searchsorted([path.out_port or 0 for path in self.slot_paths], range(len(node.ports) + 1))
        self.sides = [
            Side(first=firsts[port], end=firsts[port + 1], arriving=arriving[port], heard_bits=Latest())
            for port in range(len(node.ports))
        ]
        for side in self.sides:
            side._picked = np.zeros(len(side.arriving))
        self.charges, self.marks, self.alphas = np.zeros((3, len(node.meters)))
        self._adds_up = agent.parameters["feedback"] != "one-bit"
        self._prices_beyond, self._prices = np.full(len(slot_of), DOWN), np.zeros(len(slot_of) + 1)

        self.own_slots = np.array(arriving[None], np.int64)
        self.own_paths = [self.slot_paths[slot] for slot in arriving[None]]
        self.own_prices, self.rates = np.zeros((2, len(self.own_paths)))
        node.will_offer([path.flow for path in self.own_paths], [path.label for path in self.own_paths])
        links = [port.link for port in node.ports if port.outgoing]
        self._bit_series, self._alpha_series = node.series("bit", links), node.series("alpha", links)
        self._rate_series = node.series("path_rate", [path.name for path in self.own_paths])
        node.every(agent.parameters["period"] or node.tick)

    def on_link(self, node: KernelNode, port: int, up: bool) -> None:
        if not up:
            self.sides[port].leaving(self._prices_beyond)[:] = DOWN

    def hear_bits(self, port: int, message: CongestionBits) -> None:
        side = self.sides[port]
        if side.heard_bits.accepts(message.incarnation, message.sequence):
            self._prices_beyond[side.first : side.end] = message.prices

    def pass_on_prices(self, node: KernelNode) -> None:
        """Adds `charges` to the prices from downstream, and so finds `own_prices`."""
        for port, charge in enumerate(self.charges):
            prices, adds_up = self.sides[port].leaving(self._prices), self._adds_up
            for slot, beyond in enumerate(self.sides[port].leaving(self._prices_beyond)):
                prices[slot] = beyond + charge if adds_up else max(beyond, charge)
        for port, side in enumerate(self.sides):
            if len(side.arriving):
                node.send(port, CongestionBits(node.incarnation, self.sequence, side.pick_arriving(self._prices)))
        for path, slot in enumerate(self.own_slots):
            self.own_prices[path] = self._prices[slot]

    def rule_out_paths(self) -> None:
        """May set the `own_prices` of paths that must stay empty to DOWN."""

    def offer_and_note(self, node: KernelNode) -> None:
        if len(self.rates):
            for path in range(len(self.rates)):
                self.rates[path] *= MEGA
            node.offer(self.rates)
        if self.sequence % NOTE_EVERY == 0:
            for link in range(len(self.marks)):
                self.marks[link] /= NOTE_EVERY
            self._bit_series.note(self.marks)
            self._alpha_series.note(self.alphas)
            self._rate_series.note(self.rates)
            self.marks[:] = 0.0
