"""Each verdict, from a real run."""

import pytest

from emu.sdk import Agent
from tests.support.scenarios import pair, triangle


def test_too_small_an_alpha_is_suboptimal(run):
    """Each short flow settles where 1/x = α = 1, and the long one at 1/3: a third too much."""
    result = run("parking-lot", duration="40 s", set={"algorithm": {"mode": "paper", "alpha": 1}})
    assert (result.verdict, result.epochs[0]["overload"]) == ("suboptimal", pytest.approx(1 / 3, abs=0.005))


@pytest.mark.slow
def test_too_small_a_beta_breaks_a_guarantee(run):
    result = run("five-classes", duration="60 s", set={"algorithm": {"mode": "paper", "beta": 0.5}})
    assert result.verdict == "suboptimal"
    assert "shortfall of 'minimum'" in result.epochs[0]["reason"]


def test_too_large_a_gain_oscillates(run):
    result = run("parking-lot", set={"algorithm.eta": 10})
    assert result.verdict == "oscillating"
    assert result.epochs[0]["chatter"] > 0.5


@pytest.mark.parametrize(("duration", "epoch_verdict"), [("4 s", "unsettled"), ("1 s", None)])
def test_too_short_a_run_is_unsettled(run, duration, epoch_verdict):
    result = run("abilene", duration=duration, set={"events": []})
    assert (result.verdict, result.epochs[0]["verdict"]) == ("unsettled", epoch_verdict)


def test_guarantees_that_cannot_fit_are_infeasible(run):
    result = run(triangle(events=[{"at": "50%", "link_down": ["a", "b"]}]), set={"flows.f.min": "8 Mb/s"})
    assert [epoch["verdict"] for epoch in result.epochs] == ["converged", "infeasible"]
    assert (result.verdict, result.epochs[1]["fits"]) == ("infeasible", pytest.approx(5 / 8))


def test_shortest_path_is_suboptimal_only_where_a_second_path_would_help(run):
    result = run(triangle(events=[{"at": "50%", "link_down": ["a", "b"]}]), algorithm="shortest-path")
    assert [epoch["verdict"] for epoch in result.epochs] == ["suboptimal", "converged"]
    assert result.epochs[0]["gap"] == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.realtime
@pytest.mark.slow
def test_a_machine_made_to_lag_is_inconclusive(run):
    wild = {"name": "saboteur", "node": "a", "does": "lag", "after": 0, "eta": 10}
    result = run(pair(algorithm=wild, duration="4 s"), runtime="processes", speed=1)
    assert result.verdict == "inconclusive"
    assert "the machine" in result.epochs[0]["reason"]
    assert run(pair(algorithm={"eta": 10}, duration="4 s")).verdict == "oscillating"


def test_a_flow_that_stopped_in_the_middle_of_a_move_does_not_oscillate(run):
    class Stops(Agent):
        def on_start(self, node):
            self.turn = 0
            node.every("step", 0.01)

        def on_timer(self, node, name):
            self.turn += 1
            own = [path for path in self.paths if path.in_port is None]
            rates = [4e6 * (node.now < 4.03 and index == self.turn % 2) for index in range(len(own))]
            node.offer([path.flow for path in own], [path.label for path in own], rates)

    flows = [{"name": "f", "from": "a", "to": "b", "demand": "4 Mb/s"}]
    assert run(triangle(flows=flows, problem="delay", duration="12 s"), algorithm=Stops).verdict == "suboptimal"
