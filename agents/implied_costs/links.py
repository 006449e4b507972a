"""The blocking and the implied cost of the links that leave this node, for each size of call. All variants use it."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TypeVar

import numpy as np

from emu.sdk import Floats, Integers, Mask, Node, Struct, Table, compiled

from .erlang import LossFormula

# A link that is always full shows only that its load is high. It is taken to be at most this many times too high.
_MOST_OVERLOAD = 10
# Rounding must not cost a link its last circuit.
_EXACT_FIT = 1 + 1e-9

_Amount = TypeVar("_Amount", float, Floats)


class Links(Struct):
    """Its tables have a column for each size, and a last row for routes that end here, which neither block nor cost."""

    up: Mask
    circuits: Integers
    widths: Integers
    """The circuits that a call of each size takes."""
    blocking: Table
    cost: Table
    _room: Floats
    _circuit: float
    _formulas: Sequence[LossFormula]
    _blocking_damping: float
    _cost_damping: Floats

    def __init__(self, node: Node, blocking_damping: float, cost_damping: Sequence[float]) -> None:
        """A damping is the share of the way that a value moves in one step. The costs have one for each link."""
        self._blocking_damping, self._cost_damping = blocking_damping, np.array(cost_damping, float)
        self._ids = [port.link for port in node.ports if port.outgoing]
        count = len(self._ids)
        self.up, self.circuits, self._room = np.zeros(count, bool), np.zeros(count, np.int64), np.zeros(count)
        self.sizes: tuple[float, ...] = ()
        """The bandwidth of each column. While none is known, one column tells which links are dead."""
        self.blocking, self.cost = np.zeros((2, count + 1, 1))
        self.blocking[:-1] = 1.0
        self.resize(())

    def resize(self, sizes: tuple[float, ...]) -> Integers:
        """Returns the old column that each new one starts from."""
        former = np.searchsorted(self.sizes[:-1], sizes or [0.0])
        self.sizes, self.blocking, self.cost = sizes, self.blocking.take(former, axis=1), self.cost.take(former, axis=1)
        circuit = math.gcd(*map(round, sizes))
        widths = [round(size) // circuit for size in sizes]
        self._circuit, self.widths = circuit, np.array(widths, np.int64)
        self._formulas = [LossFormula(widths) for _ in self._ids]
        self.keys = tuple(link + f" at {_written(size)}" * (len(sizes) > 1) for link in self._ids for size in sizes)
        return former

    def set_up(self, link: int, up: bool) -> None:
        self.up[link], self.blocking[link], self.cost[link] = up, 1.0 - up, 0.0

    def read_meters(self, node: Node) -> None:
        meters = node.meters()
        np.subtract(meters.capacity, meters.cross_traffic, self._room)

    @compiled
    def update(self, offered: Table, at_stake: Table) -> None:
        """One step of the paper's (1), and of its (8), (11), (16) or (23), damped as in its (20).

        `offered` is each link's ρ of (2). `at_stake` is the sum that η multiplies in the equation of the cost.
        """
        for link, formula in enumerate(self._formulas):
            if not (self.up[link] and len(self.widths)):
                continue
            self.circuits[link] = max(0, math.floor(self._room[link] * _EXACT_FIT / self._circuit))
            formula.solve(offered[link], self.circuits[link])
            for size, blocking in enumerate(formula.blocking):
                # A call that can never fit must show as such at once, and not as a chance that fades.
                damping = 1.0 if blocking == 1 else self._blocking_damping
                self.blocking[link, size] += damping * (blocking - self.blocking[link, size])
                cost = 0.0
                for other, rise in enumerate(formula.rise[size]):
                    cost += rise * at_stake[link, other]
                self.cost[link, size] += self._cost_damping[link] * (cost - self.cost[link, size])

    def note(self, node: Node, holding_time: Floats | float) -> None:
        """Costs are kept per second of a call, and shown for a call of this length."""
        node.note("blocking", self.keys, self.blocking[:-1].ravel())
        node.note("implied_cost", self.keys, (self.cost[:-1] * holding_time).ravel())


def offered_for(carried: _Amount, blocking: _Amount) -> _Amount:
    """One step towards the ρ of section 6's θ = ρ(1 − E(ρ, C)). It is slow, so the blocking needs no damping."""
    offered: _Amount = carried / np.maximum(1 - blocking, 1 / _MOST_OVERLOAD)
    return offered


def _written(rate: float) -> str:
    """As in a scenario, such as 1.5 Mb/s."""
    thousands = min((len(str(round(rate))) - 1) // 3, 4)
    return f"{Decimal(round(rate)).scaleb(-3 * thousands).normalize():f} {('', 'k', 'M', 'G', 'T')[thousands]}b/s"
