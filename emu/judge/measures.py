"""The figures that a window must keep within tolerance, each with the way it is heading."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emu.judge import signals
from emu.judge.window import Window, share_lost
from emu.optimum.arrays import Floats
from emu.optimum.optimum import Optimum
from topologies.units import show_rate


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if 0.001 <= abs(share) < 9 else f"{share:z.2%}"


@dataclass(frozen=True)
class Measure:
    name: str
    value: float
    limit: float
    drift: float
    """Its change over the window, if that is more than chatter."""
    jump: float
    detail: str
    either_way: bool

    @property
    def broken(self) -> bool:
        return self._beyond(self.value)

    @property
    def leaving(self) -> bool:
        """Whether it would break its limit in the next window, which ends one and a half after this one's middle."""
        return self._beyond(self.value + 1.5 * self.drift)

    def _beyond(self, value: float) -> bool:
        return (abs(value) if self.either_way else value) > self.limit

    def __str__(self) -> str:
        return f"{self.name} is {percent(self.value)} ({self.detail}tolerance {percent(self.limit)})"


class _Means(NamedTuple):
    delivered: Floats
    offered: Floats
    utilisation: Floats


def measures_of(window: Window, optimum: Optimum) -> list[Measure]:
    scenario = window.record.scenario
    tolerance = scenario.tolerance

    def series(samples: slice) -> tuple[Floats, Floats, Floats]:
        return window.delivered(samples), window.offered(samples), window.utilisation(samples).mean

    def in_blocks(samples: slice) -> list[_Means]:
        return [_Means(*block) for block in zip(*map(signals.block_means, series(samples)), strict=True)]

    now = _Means(*(values.mean(axis=0) for values in series(window.span)))
    quarters = in_blocks(window.quarter_before), in_blocks(window.span)

    def measure(
        name: str, of: Callable[[_Means], float], limit: float, detail: str = "", *, either_way: bool = False
    ) -> Measure:
        earlier, inside = (np.array([of(block) for block in blocks]) for blocks in quarters)
        changes = signals.drift(earlier, inside), signals.jump(inside)
        return Measure(name, float(of(now)), limit, *changes, detail, either_way)

    def worst_guarantee(bounds: Floats, sign: int, fault: str, kind: str) -> list[Measure]:
        flows = np.flatnonzero((bounds > 0) & np.isfinite(bounds))
        if not len(flows):
            return []
        flow = int(flows[(sign * now.delivered[flows] / bounds[flows]).argmax()])
        kind = "demand" if optimum.problem.fixed[flow] else kind
        detail = f"{show_rate(now.delivered[flow])} against a {kind} of {show_rate(bounds[flow])}; "
        name = f"the {fault} of {window.flow_name(flow)}"
        return [measure(name, lambda m: sign * (m.delivered[flow] / bounds[flow] - 1), tolerance.gap, detail)]

    busiest = int(now.utilisation.argmax())
    link = list(scenario.network.links)[busiest]
    unique = "loads" if scenario.objective.problem == "delay" else "rates"
    limit = optimum.problem.limit
    overload = f"the overload of {link}" if limit == 1 else f"the utilisation of {link} beyond {limit:g}"
    return [
        measure("the gap", lambda m: optimum.gap(m.delivered, m.utilisation), tolerance.gap, either_way=True),
        measure(f"the error in the {unique}", lambda m: optimum.error(m.delivered, m.utilisation), tolerance.error),
        measure(overload, lambda m: m.utilisation[busiest] - limit, tolerance.overload),
        measure("the loss", lambda m: share_lost(m.offered, m.delivered), tolerance.loss),
        *worst_guarantee(optimum.problem.low, -1, "shortfall", "min"),
        *worst_guarantee(optimum.problem.high, 1, "excess", "max"),
    ]
