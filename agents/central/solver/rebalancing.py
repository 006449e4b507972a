"""Moves each demand between its own paths, to put right what was too slight for the solver to see."""

from collections import defaultdict

import numpy as np

from emu.sdk import Floats

from .program import Program, Steps
from .smooth import Derivatives, last_fall

_SWEEPS = 5
_FLOWS_A_STEP = 500
_WORTH_MOVING = 1.02


def rebalance(program: Program, costs: Derivatives, room: Floats) -> Steps[None]:
    for _ in range(_SWEEPS):
        loads, moved = program.loads, False
        prices = costs(loads)[0]
        yield from program.widen(np.where(loads < 0.999 * room, prices, prices + prices.sum()), np.zeros(1))
        paths_of: dict[int, list[int]] = defaultdict(list)
        for path, (flow, _) in enumerate(program.paths):
            paths_of[flow].append(path)
        for flow, own in paths_of.items():
            in_use = [path for path in own if program.rates[path] > 1e-3 * program.rates[own].sum()]
            for old, new in ((old, new) for old in in_use for new in own if new != old):
                if (change := _move(program, costs, room, loads, prices, old, new)) is not None:
                    loads, moved = loads + change, True
                    prices = costs(loads)[0]
            if flow % _FLOWS_A_STEP == 0:
                yield
        if not moved:
            return


def _move(
    program: Program, costs: Derivatives, room: Floats, loads: Floats, prices: Floats, old: int, new: int
) -> Floats | None:
    """Returns the change in the loads. Links that both paths share are left out, for their price may dwarf the rest."""
    before, after = set(program.paths[old][1]), set(program.paths[new][1])
    left, joined = list(before - after), list(after - before)
    most = min(program.rates[old], (room[joined] - loads[joined]).min())
    if most <= 1e-3 * program.rates[old] or prices[left].sum() <= _WORTH_MOVING * prices[joined].sum():
        return None
    change = np.zeros(len(loads))
    change[left], change[joined] = -most, most
    share = last_fall(lambda share: float(costs(np.maximum(loads + share * change, 0))[0] @ change), 1.0)
    program.rates[old] -= share * most
    program.rates[new] += share * most
    return share * change
