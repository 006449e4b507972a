"""The split of (7): each flow keeps to one path, and only their sum is split."""

from collections import Counter
from itertools import groupby
from operator import itemgetter

from emu.claims.measurements import Measurements, Runs, spread
from emu.claims.measurements.node_prices.readings import mean_rate_error
from emu.study.runs import RunResult


def whole_flows(runs: Runs) -> Measurements:
    many, few = runs["many"], runs["few"]
    return {
        "most_links": max(map(_most_links, [*many, *few])),
        **spread("error", (mean_rate_error(run, run.last) for run in many)),
        **spread("swing", (run.last["chatter"] for run in many)),
        "few_error": max(mean_rate_error(run, run.last) for run in few),
        "few_swing": max(run.last["chatter"] for run in few),
    }


def _most_links(run: RunResult) -> int:
    """That any node's table has given to one label at once. A flow has one label."""
    tails = [link.tail for link in run.record.scenario.network.links.values()]
    in_use: Counter[tuple[str, int]] = Counter()
    most = 0
    for _, at_once in groupby(run.record.route_changes_in_order(), itemgetter(0)):
        changed = set()
        for _, label, link, used in at_once:
            in_use[tails[link], label] += 1 if used else -1
            changed.add((tails[link], label))
        most = max(most, *(in_use[each] for each in changed))
    return most
