"""The hard cases. One flow can have 15 Mb/s: 10 on a->b, and 5 by way of c."""

import numpy as np
import pytest

from emu.judge.result import judge
from emu.node.lateness import bin_of
from emu.node.short_means import SHORT_MEAN
from emu.record.model import Timing
from emu.solvers.convex import solver
from emu.solvers.convex.certificate import Candidate
from emu.solvers.convex.exact import to_exact
from emu.solvers.convex.interior import interior_answer
from tests.support.records import made_up, shares_of
from tests.support.scenarios import pair, triangle

LONG = {"duration": "40 s"}


def steady(value):
    return lambda t: value


def wave(t, period=0.8):
    return np.sin(2 * np.pi * t / period)


def carrying(rate, direct=None, *, spread=0.0, **keys):
    direct = direct or (lambda t: rate(t) * 2 / 3)
    detour = lambda t: rate(t) / 3  # noqa: E731
    return made_up(
        triangle(**LONG | keys),
        {"f": rate},
        {"a->b": direct, "a->c": detour, "c->b": detour},
        spread=spread,
    )


def epoch_of(record):
    return judge(record)["epochs"][-1]


def test_the_optimum_converges():
    epoch = epoch_of(carrying(lambda t: 14.85 * np.minimum(t / 10, 1)))
    assert epoch["verdict"] == "converged"
    assert (epoch["gap"], epoch["error"], epoch["max_utilisation"]) == pytest.approx((0.01, 0.01, 0.99), abs=1e-6)
    assert (epoch["objective"], epoch["optimum"]) == pytest.approx(np.log([14.85, 15]))
    # The mean over the second up to t is 98% of the optimum when (11 − t)² / 20 = 1 − 0.98 / 0.99.
    assert epoch["settling_time"] == pytest.approx(10.55, abs=0.051)
    assert epoch["period"] is None


@pytest.mark.parametrize("period", [0.8, 3.3, 7.0])
def test_a_steady_swing_in_one_link_under_a_constant_rate_oscillates(period):
    epoch = epoch_of(carrying(steady(15), lambda t: 10 + 0.4 * wave(t, period)))
    assert epoch["verdict"] == "oscillating"
    assert epoch["gap"] == pytest.approx(0, abs=1e-6)
    # A mean over a quarter of a second scales a sine by the sinc of the cycles that it spans.
    assert (epoch["chatter"], epoch["swing"]) == pytest.approx((0.08, 0.08 * np.sinc(0.25 / period)), abs=0.004)
    assert epoch["period"] == pytest.approx(period, rel=0.03)
    assert "a->b" in epoch["reason"]


@pytest.mark.parametrize(("size", "verdict"), [(0.4, "converged"), (1.5, "oscillating")])
def test_a_swing_that_short_means_cancel_is_held_as_chatter(size, verdict):
    epoch = epoch_of(carrying(steady(15), lambda t: 10 + size * wave(t, 0.25)))
    assert (epoch["verdict"], epoch["swing"]) == (verdict, pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize(("spread", "verdict"), [(0.8, "converged"), (1.5, "oscillating")])
def test_so_is_a_swing_faster_than_the_sampling(spread, verdict):
    epoch = epoch_of(carrying(steady(15), spread=spread))
    assert (epoch["verdict"], epoch["chatter"]) == (verdict, pytest.approx(spread / 5, rel=1e-3))


def test_a_swing_that_grows_oscillates():
    assert epoch_of(carrying(steady(15), lambda t: 10 + t / 50 * wave(t)))["verdict"] == "oscillating"


@pytest.mark.parametrize(("lifetime", "verdict"), [(60, "unsettled"), (15, "unsettled"), (5, "converged")])
def test_a_swing_that_dies_down_does_not_oscillate(lifetime, verdict):
    epoch = epoch_of(carrying(steady(15), lambda t: 10 + 3 * np.exp(-t / lifetime) * wave(t)))
    assert epoch["verdict"] == verdict
    assert ("dying down" in epoch["reason"]) == (verdict == "unsettled")


def test_a_swing_that_shrinks_to_a_limit_cycle_oscillates():
    assert (
        epoch_of(carrying(steady(15), lambda t: 10 + (0.4 + 3 * np.exp(-t / 4)) * wave(t)))["verdict"] == "oscillating"
    )


def test_a_few_swings_that_have_only_just_begun_are_unsettled():
    assert epoch_of(carrying(steady(15), lambda t: 10 + (t > 30) * wave(t, 3)))["verdict"] == "unsettled"


def test_one_late_jump_is_not_an_oscillation():
    assert epoch_of(carrying(lambda t: np.where(t < 34, 12, 15)))["verdict"] == "unsettled"


def test_flows_that_trade_a_steady_link_oscillate():
    source = pair(**LONG) | {"flows": [{"name": name, "from": "a", "to": "b"} for name in "fg"]}
    record = made_up(source, {"f": lambda t: 5 + 2 * wave(t), "g": lambda t: 5 - 2 * wave(t)}, {"a->b": steady(10)})
    assert epoch_of(record)["verdict"] == "oscillating"


@pytest.mark.parametrize(
    "rate",
    [
        pytest.param(lambda t: 12 + t / 50, id="towards the optimum"),
        pytest.param(lambda t: 15 - t / 50, id="away from it"),
        pytest.param(lambda t: 15 - np.maximum(t - 27, 0) / 45, id="out of tolerance"),
        pytest.param(lambda t: t / 1000, id="from almost nothing"),
    ],
)
def test_a_slow_drift_is_unsettled_and_is_no_swing(rate):
    epoch = epoch_of(carrying(rate))
    assert (epoch["verdict"], epoch["swing"]) == ("unsettled", pytest.approx(0, abs=1e-5))


def test_a_collapse_in_the_last_moment_is_unsettled():
    epoch = epoch_of(carrying(lambda t: np.where(t < 39.7, 15, 9)))
    assert abs(epoch["gap"]) < 0.02
    assert (epoch["verdict"], epoch["settling_time"]) == ("unsettled", None)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("level", "size", "verdict"), [(14.95, 0.25, "converged"), (13, 0.5, "suboptimal")])
def test_noise_is_not_taken_for_movement(seed, level, size, verdict):
    noise = np.convolve(np.random.default_rng(seed).normal(0, size, 800), np.ones(8) / 8, "same")
    assert epoch_of(carrying(lambda t: level + noise, tolerance={"swing": 0.25}))["verdict"] == verdict


def test_overload_that_beats_the_optimum_is_suboptimal():
    epoch = epoch_of(carrying(steady(15.24), steady(10.5)))
    assert epoch["objective"] > epoch["optimum"]
    assert abs(epoch["gap"]) < 0.02
    assert (epoch["verdict"], epoch["overload"]) == ("suboptimal", pytest.approx(0.05))
    assert "overload of a->b" in epoch["reason"]


def test_loss_is_suboptimal_even_if_the_optimum_is_delivered():
    epoch = epoch_of(made_up(pair(**LONG), {"f": steady(10)}, {"a->b": steady(10)}, offered={"f": steady(12.5)}))
    assert (epoch["verdict"], epoch["loss"]) == ("suboptimal", pytest.approx(0.2))


def test_a_small_gap_does_not_hide_wrong_rates():
    source = pair(**LONG) | {"flows": [{"name": name, "from": "a", "to": "b"} for name in "fg"]}
    epoch = epoch_of(made_up(source, {"f": steady(5.6), "g": steady(4.4)}, {"a->b": steady(10)}))
    assert epoch["gap"] < 0.01
    assert (epoch["verdict"], epoch["error"]) == ("suboptimal", pytest.approx(0.12, abs=1e-4))


def test_a_small_broken_guarantee_is_found_among_large_flows():
    flows = [
        {"name": "f", "from": "a", "to": "b"},
        {"name": "g", "from": "a", "to": "b", "demand": "10 kb/s"},
    ]
    epoch = epoch_of(
        made_up(pair(**LONG) | {"flows": flows}, {"f": steady(9.99), "g": steady(0.009)}, {"a->b": steady(10)})
    )
    assert epoch["verdict"] == "suboptimal"
    assert "shortfall of 'g' is 10%" in epoch["reason"]


def rerouted(*steps):
    """At its optimal rate throughout. From each time, a link has that share of what comes to its tail."""
    record = carrying(steady(15))
    links = list(record.scenario.network.links)
    table = np.zeros((len(record.times), 1, len(links), 3))
    for at, link, per_cent in [(0, "a->b", 67), (0, "a->c", 33), *steps]:
        table[record.times > at, 0, links.index(link)] = per_cent
    record.shares = shares_of(table)
    return epoch_of(record)


@pytest.mark.parametrize("at_once", [1, 1024])
def test_the_last_large_move_of_a_route_sets_the_settling_time(monkeypatch, at_once):
    monkeypatch.setattr("emu.judge.rates.routes._COLUMNS_AT_ONCE", at_once)
    epoch = rerouted((5, "c->b", 100), (9, "a->b", 66), (12, "a->c", 34))
    assert epoch["verdict"] == "converged"
    assert 5 <= epoch["settling_time"] <= 5 + SHORT_MEAN


@pytest.mark.parametrize(("at", "verdict"), [(19, "converged"), (20, "unsettled"), (25, "unsettled")])
def test_a_route_must_have_moved_a_short_mean_before_half_of_the_epoch(at, verdict):
    assert rerouted((at, "c->b", 100))["verdict"] == verdict


@pytest.mark.parametrize("factor", [0.8, 1.2])
def test_a_solver_that_agrees_with_a_wrong_network_is_not_believed(monkeypatch, factor):
    honest = solver.ask_solver

    def wrong(*arguments):
        rates, prices = honest(*arguments)
        return Candidate(rates * factor, prices / factor)

    def wrong_inside(*arguments):
        problem, (rates, prices), _ = interior_answer(*arguments)
        return problem, Candidate(rates * factor, prices / factor), to_exact(prices / factor)

    monkeypatch.setattr(solver, "ask_solver", wrong)
    monkeypatch.setattr(solver, "interior_answer", wrong_inside)
    epoch = epoch_of(carrying(steady(15 * factor)))
    assert (epoch["verdict"], epoch["optimum"], epoch["gap"]) == ("inconclusive", None, None)
    assert "solver" in epoch["reason"]


@pytest.mark.parametrize(
    ("timing", "words"),
    [
        ({"lateness": {bin_of(0): 980, bin_of(3): 20}}, "lagged"),
        ({"lateness": {bin_of(0): 9999, bin_of(90): 1}}, "stalled"),
        ({"frames_lost": 1}, "lost 1 frame"),
    ],
)
def test_the_machine_can_never_convict_an_algorithm(timing, words):
    for level, verdict in ((15, "converged"), (12, "inconclusive")):
        record = carrying(steady(level))
        record.timings = [Timing("a", 0, 800, {}, 0, 0)._replace(**timing)]
        assert judge(record)["verdict"] == verdict
    assert words in judge(record)["reason"]


def test_a_stall_counts_in_the_epoch_in_which_it_began():
    record = carrying(steady(12), events=[{"at": "20 s", "clock": {"node": "a", "drift": 0}}])
    for seconds, verdict in ((3, "inconclusive"), (0.7, "suboptimal")):
        record.timings = [Timing("a", 430, 440, {bin_of(seconds / 0.01): 1}, 0, 0)]
        assert judge(record)["epochs"][0]["verdict"] == verdict


def test_the_worst_epoch_decides_and_a_short_one_does_not_count():
    def verdicts(*times):
        events = [{"at": f"{time} s", "clock": {"node": "a", "drift": 0}} for time in times]
        result = judge(carrying(lambda t: np.where(t < 10, 12, 15), events=events))
        return result["verdict"], [epoch["verdict"] for epoch in result["epochs"]]

    assert verdicts(0, 10, 10) == ("suboptimal", ["suboptimal", "converged"])
    assert verdicts(3.9) == ("converged", [None, "converged"])
    assert verdicts(38) == ("unsettled", ["converged", None])


def test_a_run_that_was_cut_short_is_inconclusive_however_good():
    record = carrying(steady(15))
    record.failure = "it was interrupted"
    result = judge(record)
    assert (result["verdict"], result["complete"]) == ("inconclusive", False)


def test_a_small_flow_that_arrives_inside_the_window_is_unsettled():
    flows = [{"name": "f", "from": "a", "to": "b", "demand": "9.9 Mb/s"}, {"name": "g", "from": "a", "to": "b"}]
    rates = {"f": steady(9.9), "g": lambda t: np.where(t < 31.5, 0.04, 0.1)}
    assert epoch_of(made_up(pair(**LONG) | {"flows": flows}, rates, {"a->b": steady(10)}))["verdict"] == "unsettled"


def test_rates_that_wait_for_a_queue_to_drain_are_unsettled():
    record = carrying(steady(12))
    record.backlog[:, 0] = 1e6
    assert epoch_of(record)["verdict"] == "suboptimal"
    record.backlog[:, 0] = 1e6 * (1 - record.times / 50)
    assert epoch_of(record)["verdict"] == "unsettled"


def test_a_small_flow_that_is_far_off_is_suboptimal_although_the_sums_are_right():
    flows = [{"name": "f", "from": "a", "to": "b", "weight": 99}, {"name": "g", "from": "a", "to": "b"}]
    rates = {"f": steady(9.95), "g": steady(0.05)}
    epoch = epoch_of(made_up(pair(**LONG) | {"flows": flows}, rates, {"a->b": steady(10)}))
    assert (epoch["verdict"], epoch["worst_flow"]) == ("suboptimal", {"name": "g", "error": pytest.approx(0.5, 1e-3)})
    assert "50 kb/s against an optimal 100 kb/s" in epoch["reason"]


def test_judging_that_was_interrupted_is_marked_incomplete():
    result = judge(carrying(steady(15)), hurry=lambda: True)
    assert (result["verdict"], result["complete"]) == ("inconclusive", False)


@pytest.mark.parametrize("every", [2.3, 3.7, 5.0])
def test_a_staircase_is_not_an_oscillation(every):
    epoch = epoch_of(carrying(lambda t: np.maximum(15 - (40 // every - t // every), 0)))
    assert epoch["swing"] > 0.03
    assert epoch["verdict"] == "unsettled"


@pytest.mark.parametrize(
    ("gaps", "verdict"), [([6, 4, 2.6, 2.1, 1.2, 1, 0.6, 0.4], "unsettled"), ([1.2] * 8, "suboptimal")]
)
def test_dips_that_end_within_tolerance_as_the_gap_closes_do_not_last(gaps, verdict):
    """An approach in steps, each of which begins with a dip of one size."""

    def rate(t):
        steps, within = np.divmod(np.maximum(t - 40, 0), 5)
        return 15 * (1 - (np.array(gaps)[steps.astype(int)] + 1.0 * (abs(within - 2) < 0.75)) / 100)

    assert epoch_of(carrying(rate, duration="80 s", tolerance={"swing": 0.2}))["verdict"] == verdict


@pytest.mark.parametrize(("sign", "verdict"), [(1, "converged"), (-1, "unsettled")])
def test_a_drift_that_gathers_speed_runs_away_only_if_it_leads_from_the_optimum(sign, verdict):
    """A slow mode that takes over from a faster one gathers speed for a while, on its way to the optimum."""
    record = trading(lambda t: -0.008 + sign * 0.0004 * np.exp((t - 40) / 9))
    assert epoch_of(record)["verdict"] == verdict


def trading(error):
    """Two equal flows on one link, of which the first is off by that share."""
    flows = [{"name": name, "from": "a", "to": "b"} for name in "fg"]
    rates = {"f": lambda t: 5 * (1 + error(t)), "g": lambda t: 5 * (1 - error(t))}
    return made_up(pair(flows=flows, **LONG), rates, {"a->b": steady(10)})


@pytest.mark.parametrize("trough", range(-10, 20, 3))
def test_a_slight_slow_wave_that_has_passed_its_trough_is_no_instability(trough):
    """It speeds up all through the second half, and never leaves 0.6% of the optimum."""
    record = trading(lambda t: 0.003 * (1 - np.cos((t - trough) / 40)))
    assert epoch_of(record)["verdict"] == "converged"


@pytest.mark.parametrize(("end", "verdict"), [(0.007, "converged"), (0.015, "unsettled")])
def test_a_drift_that_speeds_up_evenly_is_followed_as_a_parabola(end, verdict):
    """Two epochs later, it is nine times as far off."""
    assert epoch_of(trading(lambda t: end * (t / 40) ** 2))["verdict"] == verdict


@pytest.mark.parametrize("growth", [1, 2, 4, 8])
def test_an_instability_is_found_while_it_is_still_small(growth):
    """It grows by e to that power in an epoch."""
    end = max(0.13 * np.exp(-2 * growth), 1e-4)
    assert epoch_of(trading(lambda t: end * np.exp(growth * (t / 40 - 1))))["verdict"] == "unsettled"


@pytest.mark.parametrize("left", np.geomspace(1e-7, 1e-4, 7))
@pytest.mark.parametrize("time_constant", [3, 4, 8])
def test_an_approach_that_ends_in_the_last_digits_is_over(time_constant, left):
    """Rounding hides that its tail flattens. Over the whole half, these plainly do."""
    record = trading(lambda t: 0.3 + left * np.exp((40 - t) / time_constant))
    assert epoch_of(record)["verdict"] == "suboptimal"
