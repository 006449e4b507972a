"""The controller has only messages, and suffers what they suffer. Every time here follows from the links' delays."""

import numpy as np
import pytest

from emu.sdk import InputError
from tests.support.scenarios import link, mean_between

pytestmark = pytest.mark.usefixtures("no_reports")


def square(*events, far="2 ms", routing="paths", duration="12 s", **parameters):
    """One demand of 6 Mb/s from a to d, with three equal ways. The controller hangs off b."""
    links = [link(*ends) for ends in ("ab", "bd", "ac", "cd", "ae", "ed")] + [link("b", "x", 10, far)]
    return {
        "topology": {"links": links},
        "flows": [{"name": "f", "from": "a", "to": "d", "demand": "6 Mb/s"}],
        "problem": "max-utilisation",
        "routing": routing,
        "algorithm": {"name": "central", "at": "x", **parameters},
        "events": list(events),
        "duration": duration,
        "sample_every": "10 ms",
    }


def loads(done, start, end):
    return [mean_between(done, done.load(f"a->{hop}"), start, end) / 1e6 for hop in "bce"]


def first_split(done):
    """Until the first routes come, the demand takes one way."""
    return done.times[np.argmax((np.array([done.load(f"a->{hop}") for hop in "bce"]) > 1e6).all(axis=0))]


def test_the_first_routes_wait_for_the_way_there_the_computing_and_the_way_back(run):
    quick, slow, far = (
        first_split(run(square(duration="4 s", **keys)))
        for keys in ({"compute_time": "100 ms"}, {"compute_time": "900 ms"}, {"far": "200 ms"})
    )
    assert slow - quick == pytest.approx(0.8, abs=0.03)
    # The link's two hellos come first.
    assert far - quick == pytest.approx(4 * 0.198, abs=0.05)


@pytest.mark.parametrize("routing", ["paths", "any"])
def test_an_ingress_leaves_a_dead_path_long_before_the_controller_acts(run, routing):
    done = run(square({"at": "2 s", "link_down": ["c", "d"]}, routing=routing, period="30 s", duration="4 s"))
    assert loads(done, 2.2, 4) == pytest.approx([3, 0, 3], abs=1e-3)
    assert done.epochs[1]["traffic_lost"] < 2e6 * 0.1


@pytest.mark.parametrize("routing", ["paths", "any"])
def test_a_flow_whose_every_tunnel_is_dead_takes_a_live_way(run, routing):
    events = [{"at": "0 s", "link_down": ["e", "d"]}, {"at": "2 s", "link_up": ["e", "d"]}]
    events += [{"at": "3 s", "link_down": [hop, "d"]} for hop in "bc"]
    done = run(square(*events, routing=routing, period="30 s", duration="5 s"))
    assert mean_between(done, done.rate("f"), 3.3, 5) == pytest.approx(6e6)


@pytest.mark.parametrize(("keys", "acts_at"), [({"period": "3 s"}, 3.2), ({"period": "3 s", "triggered": True}, 1.2)])
def test_a_repair_waits_for_the_period_unless_it_triggers_a_solution(run, keys, acts_at):
    events = [{"at": "0 s", "link_down": ["c", "d"]}, {"at": "1 s", "link_up": ["c", "d"]}]
    assert first_split(run(square(*events, duration="4 s", **keys))) == pytest.approx(acts_at, abs=0.1)


def test_routes_arrive_at_different_times(run):
    links = [link("x", "a"), link("x", "b", 10, "300 ms"), link("a", "c"), link("b", "d")]
    flows = [{"name": ends, "from": ends[0], "to": ends[1]} for ends in ("ac", "bd")]
    done = run({"topology": {"links": links}, "flows": flows, "algorithm": {"name": "central", "at": "x"}})
    near, far = (done.times[np.argmax(done.rate(name) > 0)] for name in ("ac", "bd"))
    assert far - near == pytest.approx(0.298, abs=0.06)


@pytest.mark.parametrize("fault", [{"crash": "x"}, {"pause": "x"}, {"partition": ["x"]}])
def test_without_the_controller_the_routes_stay_as_they_were(run, fault):
    events = [{"at": "0 s", "link_down": ["c", "d"]}, {"at": "2 s", **fault}, {"at": "2 s", "link_up": ["c", "d"]}]
    done = run(square(*events))
    assert done.epochs[-1]["verdict"] == "suboptimal"
    assert loads(done, 3, 12) == pytest.approx([3, 0, 3], abs=1e-3)


@pytest.mark.parametrize("routing", ["paths", "any"])
@pytest.mark.parametrize("at", ["x", "b", "a"])
def test_it_recovers_from_a_crash_of_its_own_node_and_learns_what_it_missed(run, routing, at):
    events = [{"at": "2 s", "crash": at}, {"at": "2.5 s", "link_down": ["c", "d"]}, {"at": "3 s", "restart": at}]
    done = run(square(*events, routing=routing, at=at, period="30 s"))
    assert done.epochs[-1]["verdict"] == "converged"
    assert loads(done, 4, 12) == pytest.approx([3, 0, 3], abs=1e-3)


def test_a_router_that_restarts_gets_no_traffic_for_tunnels_that_it_has_lost(run):
    events = [{"at": "2 s", "crash": "x"}, {"at": "3 s", "crash": "c"}, {"at": "4 s", "restart": "c"}]
    done = run(square(*events, routing="any", duration="8 s"))
    assert done.epochs[-1]["traffic_lost"] < 2e6 * 0.1
    assert mean_between(done, done.rate("f"), 4.5, 8) == pytest.approx(6e6)


@pytest.mark.parametrize("routing", ["paths", "any"])
def test_lost_messages_are_sent_again(run, routing):
    done = run(square({"at": "0 s", "impair": {"loss": 0.25}}, routing=routing, period="2 s", duration="20 s"))
    assert done.result["messages"]["lost"] > 10
    assert done.verdict == "converged"


def test_new_tunnels_are_set_up_before_they_carry_traffic(run):
    assert run(square(routing="any", far="100 ms", duration="4 s")).epochs[0]["traffic_lost"] <= 6e6 * 0.1


def test_a_steady_network_is_not_solved_or_told_again(run):
    short, long = (run(square(duration=time)).result["messages"]["by_kind"] for time in ("4 s", "12 s"))
    assert (short["Routes"], short["Report"]) == (long["Routes"], long["Report"])


def test_an_epoch_that_ends_before_the_next_period_is_not_called_suboptimal(run):
    events = [{"at": "0 s", "link_down": ["c", "d"]}, {"at": "2 s", "link_up": ["c", "d"]}]
    last = run(square(*events, period="30 s")).epochs[-1]
    assert last["verdict"] == "unsettled"
    assert "may take" in last["reason"]


def test_the_controller_must_be_at_a_node(run):
    with pytest.raises(InputError, match="cannot be `at` that node: there is no node 'y'"):
        run(square(at="y"))


def test_the_controller_is_in_the_largest_part_of_the_map(run):
    """The node with the most links is the hub of a star that has no link to the rest."""
    links = [{"between": list(pair)} for pair in ("wx", "wy", "wz", "ab", "bc", "cd", "de")]
    topology = {"capacity": "10 Mb/s", "delay": "2 ms", "links": links}
    done = run({"topology": topology, "flows": [{"from": "a", "to": "e"}], "algorithm": "central"})
    assert done.verdict == "converged"
