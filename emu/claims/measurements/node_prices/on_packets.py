"""The two experiments of section VI, with packets and real FAST."""

import numpy as np

from emu.claims.measurements import Measurements, Runs, load, spread
from emu.claims.measurements.node_prices import four_nodes, two_links
from emu.claims.measurements.node_prices.loop_freedom import loops_at_end
from emu.claims.measurements.node_prices.readings import end_of_epoch, loops
from emu.study.runs import RunResult

_NEAR = 0.05


def swing(runs: Runs) -> Measurements:
    return {**two_links.gradient_swing(runs), **two_links.left_over(runs["anticipative"])}


def equilibria(runs: Runs) -> Measurements:
    seeds = runs["paper"]
    right = sum(four_nodes.worst_rate_error(run) < _NEAR for run in seeds)
    return {**four_nodes.against_the_paper(seeds), "right": right, "seeds": len(seeds)}


def blocking(runs: Runs) -> Measurements:
    seeds = runs["paper"]
    return {
        **spread("loops", (loops([run]) for run in seeds)),
        **spread("overlap", map(four_nodes.longest_overlap, seeds)),
        **spread("circling", (_circling(run) / 1e6 for run in seeds)),
        "standing": sum(loops_at_end(run, run.epochs[2]["end"]) for run in seeds),
        "seeds": len(seeds),
        "prompt_overlap": min(map(four_nodes.longest_overlap, runs["prompt"])),
        "labels_loops": loops(runs["labels"]),
    }


def _circling(run: RunResult) -> float:
    """What node 0 and one of its neighbours send each other both ways, as the third epoch ends."""

    def mean(link: str) -> float:
        return float(np.mean(end_of_epoch(run, load(run, link), run.epochs[2])))

    return max(min(mean(f"0->{other}"), mean(f"{other}->0")) for other in "12")
