"""Which of several algorithms or settings is best, by what, at what price, and whether the seeds can tell.

These questions are asked in turn, and each keeps those that do best by it.

1. Which finish the most runs?
2. With fixed demands: which lose the least traffic?
3. Which converge in the most runs?
4. If all their runs converge: which lose the least traffic, and then which settles soonest?
   Or else: which has the smallest gap?
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from emu.judge.wording import listed
from emu.study.output.lines import Line, has_fixed_demands
from emu.study.output.measures import CONFIDENCE, MEASURES, Estimate
from emu.study.output.rows import has_result
from topologies.errors import counted

# A smaller difference, as a share of all traffic, does not count. Elastic sources may probe by losing a little.
_NOTABLE_LOSS_OF_DEMANDS, _NOTABLE_LOSS = 0.005, 0.05
_FINISHING, _CONVERGENCE = "finishing its runs", "convergence"
_RESOLUTION = {"slowest_settling": 1e-6, "worst_gap": 1e-4}
# A figure is a price only if it is worse by a tenth, and by this much.
_PRICES = {"control_rate": 0.0, "traffic_lost": 1.0, "latency": 1e-5, "slowest_settling": 0.1}
_PRICES_OF_DEMANDS = {"peak_utilisation": 0.01}
_PRICES_OF_OTHERS = {"mean_throughput": 1.0, "mean_fairness": 0.01}
"""Of these, more is better."""
_WORSE = 1.1
_MOST_POINTS = 6


class Ranking(NamedTuple):
    best: list[str]
    """Several, if nothing tells them apart. None, if they cannot be ranked."""
    by: str = ""
    is_sure: bool | None = None
    """Whether the seeds tell the best from the next. None with one seed."""
    prices: Sequence[str] = ()
    sentences: Sequence[str] = ()


def rank(lines: Mapping[str, Line]) -> Ranking:
    """Of the lines of one point, by their names."""
    lines = {name: line for name, line in lines.items() if _count(_FINISHING, line)}
    if len(lines) < 2:
        return Ranking([], sentences=["Too few have a result to say which is best."])
    rows = [row for line in lines.values() for row in line.rows if has_result(row)]
    if len({(row["problem"], row["link_cost"], row["routing"]) for row in rows}) > 1:
        return Ranking([], sentences=["None is best, since they are judged against different optima."])
    best, dropped = _best(lines)
    if len(best) > 1:
        rest = f", ahead of {listed(list(dropped))}" if dropped else ""
        if not any(lines[name].values("worst_gap") for name in best):
            return Ranking([], sentences=[f"Nothing tells {listed(best)} apart, since none of their runs has a gap."])
        return Ranking(best, sentences=[f"{listed(best)} do equally well{rest}."])
    name, second = best[0], _best({name: lines[name] for name in dropped})[0][0]
    by, pair = dropped[second], (lines[name], lines[second])
    is_sure, seeds = (
        _is_sure(by, *pair),
        len(pair[0].rows if by in (_FINISHING, _CONVERGENCE) else _differences(by, *pair)),
    )
    if is_sure is None:
        tell = "one seed cannot tell that from chance"
    else:
        tell = f"the {seeds} seeds {'tell' if is_sure else 'cannot tell'} them apart"
    first = f"{name} is best, by {_words(by)}: {_shown(by, pair[0])} against {_shown(by, pair[1])} for {second}"
    prices = _prices(name, lines)
    price = f"Its price is {listed(list(prices.values()))}." if prices else "It is notably worse in nothing."
    return Ranking(best, by, is_sure, list(prices), [f"{first}, and {tell}.", price])


def answer(points: Mapping[str, Ranking]) -> list[str]:
    """Over several points, by their names: first in all, and then each."""
    if len(points) == 1:
        return list(next(iter(points.values())).sentences)
    wins = Counter(ranking.best[0] for ranking in points.values() if len(ranking.best) == 1)
    each = [f"At {point}: {' '.join(ranking.sentences)}" for point, ranking in list(points.items())[:_MOST_POINTS]]
    if not wins:
        return [f"No one is best at any of the {len(points):,} points.", *each]
    (name, count), *others = wins.most_common()
    if others and 2 * count <= len(points):
        named = [f"{listed(ranking.best)} at {point}" for point, ranking in points.items() if ranking.best]
        rest = "; and so on" * bool(named[_MOST_POINTS:])
        return ["Which is best depends on the point.", f"It is {'; '.join(named[:_MOST_POINTS])}{rest}.", *each]
    won = [ranking for ranking in points.values() if ranking.best == [name]]
    by = " or ".join(dict.fromkeys(_words(ranking.by) for ranking in won))
    where = "every point" if count == len(points) else f"{count:,} of the {len(points):,} points"
    first = f"{name} is best at {where}, by {by}"
    if others:
        first += f" ({listed([f'{other} at {times:,}' for other, times in others[:3]])})"
    if won[0].is_sure is None:
        first += ", but one seed cannot tell that from chance."
    else:
        first += (
            f", and the seeds tell it from the next at {sum(bool(each.is_sure) for each in won) or 'none'} of those."
        )
    prices = [_words(price) for price, _ in Counter(price for each in won for price in each.prices).most_common(2)]
    return [first, f"Its price is {listed(prices)}." if prices else "It is notably worse in nothing.", *each]


def _best(lines: Mapping[str, Line]) -> tuple[list[str], dict[str, str]]:
    """Those that are left, and the measure by which each other was dropped."""
    left, dropped = list(lines), dict[str, str]()

    def keep(by: str, scores: Mapping[str, float], slack: float) -> None:
        least = min(scores[name] for name in left)
        dropped.update({name: by for name in left if scores[name] > least + slack})
        left[:] = [name for name in left if name not in dropped]

    # A mean of the runs that finished would flatter one that crashes in the hard ones.
    keep(_FINISHING, {name: -_count(_FINISHING, line) for name, line in lines.items()}, 0)
    traffic = max(_mean(line, "mean_throughput") * _mean(line, "duration") for line in lines.values())
    lost = {name: _mean(line, "traffic_lost") for name, line in lines.items()}
    if has_fixed_demands(lines.values()):
        keep("traffic_lost", lost, _NOTABLE_LOSS_OF_DEMANDS * traffic)
    keep(_CONVERGENCE, {name: -line.converged for name, line in lines.items()}, 0)
    by = "worst_gap"
    if all(lines[name].values("slowest_settling") for name in left):
        # Not sooner, since an elastic source that sends nothing loses nothing.
        keep("traffic_lost", lost, _NOTABLE_LOSS * traffic)
        by = "slowest_settling"
    keep(by, {name: _mean(line, by) for name, line in lines.items()}, _RESOLUTION[by])
    return left, dropped


def _mean(line: Line, measure: str) -> float:
    return estimate.mean if (estimate := line.estimate(measure)) else float("inf")


def _count(by: str, line: Line) -> int:
    return line.converged if by == _CONVERGENCE else sum(map(has_result, line.rows))


def _differences(by: str, best: Line, second: Line) -> list[float]:
    """Both have the same seeds, so these are paired."""
    ours, theirs = best.values(by), second.values(by)
    return [theirs[seed] - ours[seed] for seed in ours if seed in theirs]


def _is_sure(by: str, best: Line, second: Line) -> bool | None:
    if by in (_FINISHING, _CONVERGENCE):
        if not best.rows[1:]:
            return None
        # It takes a third of a second to load.
        from scipy.stats import fisher_exact

        counts = [[_count(by, line), len(line.rows) - _count(by, line)] for line in (best, second)]
        return bool(fisher_exact(counts).pvalue < 1 - CONFIDENCE)
    if len(differences := _differences(by, best, second)) < 2:
        return None
    mean, interval, _ = Estimate.of(differences)
    return mean > (interval or 0)


def _prices(name: str, lines: Mapping[str, Line]) -> dict[str, str]:
    """The two measures in which it is furthest behind another, in words."""
    behind = []
    prices = _PRICES | (_PRICES_OF_DEMANDS if has_fixed_demands(lines.values()) else _PRICES_OF_OTHERS)
    for measure, least in prices.items():
        means = {each: estimate.mean for each, line in lines.items() if (estimate := line.estimate(measure))}
        if name in means:
            other = (max if measure in _PRICES_OF_OTHERS else min)(means, key=means.__getitem__)
            low, high = sorted((means[name], means[other]))
            if high > max(_WORSE * low, low + least):
                figures = f"{_shown(measure, lines[name])} against {_shown(measure, lines[other])} for {other}"
                behind.append((low / high, measure, f"{_words(measure)} ({figures})"))
    return {measure: words for _, measure, words in sorted(behind)[:2]}


def _words(by: str) -> str:
    return MEASURES[by].title.partition(" (")[0].lower() if by in MEASURES else by


def _shown(by: str, line: Line) -> str:
    if by not in MEASURES:
        return f"{_count(by, line)} of {counted(len(line.rows), 'run')}"
    estimate = line.estimate(by)
    return MEASURES[by].shown(estimate and estimate._replace(interval=None))
