"""The swings that every problem with a choice of rates or splits must keep small."""

from collections.abc import Callable, Sequence

import numpy as np

from emu.judge.checks.swings import Allowance, Spread, Swing
from emu.judge.statistics import signals
from emu.judge.statistics.signals import Band
from emu.judge.window import Window, short_means
from emu.solvers.arrays import Floats, Ints, Mask

BURST = 5
"""In one tick, a flow may stray this many times as far from its mean as over a short mean."""
# A flow that takes two routes in turn is only half of itself from its mean, which must not pass.
_ROUTE_BURST = 0.75 * BURST


def spreads(
    window: Window,
    short: Band,
    ticks: Band,
    name: Callable[[int], str],
    whole: str,
    noise: tuple[Allowance, Allowance] = (0.0, 0.0),
) -> list[Swing]:
    """A swing and chatter differ in their time scale. The bands are shares of that `whole`."""
    tolerance = window.record.scenario.tolerance
    return [
        Spread(
            window,
            short,
            tolerance.swing,
            lambda column, size: f"{name(column)} swings by {size} of {whole}",
            noise=noise[0],
        ),
        Spread(
            window,
            ticks,
            tolerance.chatter,
            lambda column, size: f"{name(column)} swings from tick to tick by {size} of {whole}",
            noise=noise[1],
        ),
    ]


def route_swings(
    window: Window,
    ticks: Band,
    within: Sequence[Floats],
    flows: Ints,
    forks: Ints,
    route: Callable[[int], str],
    noise: tuple[Floats, Floats] | None = None,
    among: int = 0,
) -> list[Swing]:
    """Each column is the share of a live flow's traffic that takes some route. Those of one fork compete for it.

    `within` holds the extremes of the short means in each sample, where samples are longer than those.
    `among` is as in `Swing`.
    """
    limit, usual = window.record.scenario.tolerance.flow, _usual_shares(window, ticks.mean)
    short = short_means(ticks.mean, window.flow_samples[flows], within).relative(usual)

    def words(how: str) -> Callable[[int, str], str]:
        return lambda column, size: (
            f"{window.flow_name(flows[column])} {how}moves {size} of its traffic onto or off {route(column)}"
        )

    fans = [np.flatnonzero(forks == fork) for fork in np.unique(forks[in_fans(forks)])]
    moved = np.zeros((len(usual), len(fans)))
    for index, fan in enumerate(fans):
        strays = short.mean[:, fan]
        widest = np.abs(strays[-window.half_size :]).sum(axis=1).argmax() - window.half_size
        moved[:, index] = strays @ np.sign(strays[widest]) / 2

    def fan_words(fan: int, size: str) -> str:
        return f"{window.flow_name(flows[fans[fan][0]])} moves {size} of its traffic among {len(fans[fan])} routes"

    of_short, of_ticks = (each[flows] for each in noise) if noise else np.zeros((2, len(flows)))
    of_fans = np.array([of_short[fan[0]] * np.sqrt(len(fan)) for fan in fans])
    return [
        Swing(window, short, limit, words(""), noise=of_short, among=among),
        Swing(window, ticks.relative(usual), _ROUTE_BURST * limit, words("briefly "), noise=of_ticks, among=among),
        Swing(window, Band.of(moved), limit, fan_words, noise=of_fans),
    ]


def in_fans(forks: Ints) -> Mask:
    """Among four routes or more, much traffic can move although no one share changes by much."""
    return np.asarray(np.bincount(forks)[forks] > 3)


def _usual_shares(window: Window, shares: Floats) -> Floats:
    """Many splits can be optimal, and to glide a little from one to another is no flap."""
    limit, line = window.record.scenario.tolerance.flow, signals.trend_line(shares[-window.half_size :])
    # The glide may have begun at any time in the first half.
    early = shares[: -window.half_size]
    glide = line[0] - np.multiply.outer(np.arange(len(early), 0, -1), line[1] - line[0])
    middle = line.mean(axis=0)
    return np.concatenate(
        [early.clip(np.minimum(glide, line[0]), np.maximum(glide, line[0])), line.clip(middle - limit, middle + limit)]
    )


def gap_throughout(window: Window, gaps: Floats, noise: float = 0.0) -> Swing:
    """`gaps` are those of the means over `Window.second`, up to each sample."""
    limit = window.record.scenario.tolerance.gap
    return Swing(window, Band.of(gaps[:, None]), limit, lambda _, size: f"the gap reaches {size}", "suboptimal", noise)
