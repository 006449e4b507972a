"""Means, intervals and the choice of the best, on made-up rows."""

import numpy as np
import pytest

from emu.study.output.lines import Line
from emu.study.output.measures import MEASURES, Estimate
from emu.study.output.ranking import answer, rank

USUAL = dict.fromkeys(MEASURES) | {"problem": "delay", "link_cost": "queueing", "routing": "any"}
USUAL |= {"verdict": "converged", "optimal_max_utilisation": 0.5, "duration": 10, "mean_throughput": 1e9}
USUAL |= {"traffic_lost": 0, "worst_gap": 0.001, "slowest_settling": 2, "control_rate": 1e3, "latency": 0.01}


def line(seeds=3, **figures):
    """A list has a value for each seed."""
    rows = [
        USUAL | {"seed": seed} | {key: own[seed] if isinstance(own, list) else own for key, own in figures.items()}
        for seed in range(seeds)
    ]
    return Line({}, rows)


def test_the_interval_is_that_of_students_table():
    """The 97.5% point for four degrees of freedom is 2.776."""
    estimate = Estimate.of([1e9, 2e9, 3e9, 4e9, 5e9])
    assert estimate == pytest.approx((3e9, 2.776e9 * np.sqrt(2.5 / 5), 5), rel=1e-3)
    assert MEASURES["traffic_lost"].shown(estimate) == "3.00 ± 1.96 Gb"
    assert MEASURES["worst_gap"].shown(Estimate.of([0.125])) == "12.5%"


def test_the_interval_holds_the_true_mean_19_times_in_20():
    samples = np.random.default_rng(1).normal(7, 2, (4000, 3)).tolist()
    held = [abs(mean - 7) <= interval for mean, interval, _ in map(Estimate.of, samples)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.012)


def test_a_settling_time_needs_every_seed_to_converge():
    some = line(verdict=["converged", "converged", "oscillating"], slowest_settling=[1, 1, None])
    assert some.estimate("slowest_settling") is None


def test_lost_traffic_counts_before_the_verdict():
    ranking = rank({"lossy": line(traffic_lost=1e9), "plain": line(verdict="suboptimal", latency=0.02)})
    assert (ranking.best, ranking.by, ranking.prices) == (["plain"], "traffic_lost", ["latency"])
    assert ranking.sentences == [
        "plain is best, by traffic lost: 0.00 b against 1.00 Gb for lossy, and the 3 seeds tell them apart.",
        "Its price is mean latency (20.0 ms against 10.0 ms for lossy).",
    ]


@pytest.mark.parametrize(
    ("other", "by"),
    [
        ({"verdict": "suboptimal", "traffic_lost": 0}, "convergence"),
        ({"slowest_settling": 3, "traffic_lost": 0}, "slowest_settling"),
    ],
)
def test_a_slight_loss_decides_nothing(other, by):
    ranking = rank({"other": line(**other), "good": line(traffic_lost=1e6)})
    assert (ranking.best, ranking.by) == (["good"], by)


def test_elastic_flows_win_neither_by_flooding_nor_by_sending_little():
    elastic = {"optimal_max_utilisation": None}
    flooding, timid = line(traffic_lost=5e9, slowest_settling=1, **elastic), line(verdict="suboptimal", **elastic)
    assert rank({"flooding": flooding, "timid": timid}).best == ["flooding"]
    assert rank({"flooding": flooding, "probing": line(traffic_lost=1e8, **elastic)}).best == ["probing"]


def test_of_those_that_do_not_converge_the_nearest_is_best():
    ranking = rank({gap: line(verdict="suboptimal", worst_gap=float(gap)) for gap in ("0.3", "0.1", "0.2")})
    assert ranking.sentences[0].startswith("0.1 is best, by worst gap: 10.0% against 20.0% for 0.2")


@pytest.mark.parametrize(
    ("ours", "theirs", "words"),
    [
        ([1, 5, 9], [1.1, 5.1, 9.12], "the 3 seeds tell them apart"),
        ([1, 5, 9], [4, 4, 9], "the 3 seeds cannot tell them apart"),
        ([1], [9], "one seed cannot tell that from chance"),
    ],
)
def test_seeds_are_compared_in_pairs(ours, theirs, words):
    lines = {name: line(len(own), slowest_settling=own) for name, own in (("a", ours), ("b", theirs))}
    assert rank(lines).sentences[0].endswith(f"{words}.")


@pytest.mark.parametrize(("seeds", "is_sure"), [(3, False), (4, True)])
def test_all_against_none_needs_four_seeds(seeds, is_sure):
    """By chance, 2 of the 20 ways to divide six runs are so uneven, and 2 of the 70 for eight."""
    assert rank({"a": line(seeds), "b": line(seeds, verdict="oscillating")}).is_sure is is_sure


@pytest.mark.parametrize("other", [{"routing": "paths", "slowest_settling": 9}, {"control_rate": None}])
def test_none_is_best_against_another_optimum_or_no_result(other):
    assert rank({"a": line(), "b": line(**other)}).best == []


def test_a_tie_is_named_and_points_are_counted():
    tie = rank({"a": line(), "b": line()})
    win = rank({"a": line(), "b": line(slowest_settling=4)})
    assert tie.sentences == ["a and b do equally well."]
    assert answer({"x": win, "y": win._replace(best=["b"])})[1] == "It is a at x; b at y."
    assert answer({"x": tie, "y": win, "z": win})[0].startswith("a is best at 2 of the 3 points, by slowest settling")


def test_one_that_crashes_in_some_runs_does_not_win_by_the_others():
    flaky = line(control_rate=[1e3, None, None], verdict=["converged", "inconclusive", "inconclusive"])
    ranking = rank({"flaky": flaky, "lossy": line(traffic_lost=1e9)})
    assert ranking.sentences[0].startswith("lossy is best, by finishing its runs: 3 of 3 runs against 1 of 3 runs")


def test_runs_that_were_not_judged_make_no_tie():
    assert rank({name: line(verdict="unsettled", worst_gap=None) for name in "ab"}).best == []


def test_less_throughput_is_a_price():
    elastic = {"optimal_max_utilisation": None}
    lines = {"fair": line(**elastic), "greedy": line(verdict="suboptimal", mean_throughput=2e9, **elastic)}
    assert rank(lines).prices == ["mean_throughput"]
