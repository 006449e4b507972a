"""The published law against values worked out by hand from the paper's equations. Rates are in Mb/s.

a and c reach b through m, over a first and a second link. c can only use the first.
A link's cost φ/(C − φ) has the slope C/(C − φ)². By (6) the two slopes are equal, so the spare capacities go as √C.
"""

from itertools import pairwise

import numpy as np
import pytest

import emu
from agents.opiate.messages import PathAdvert, RateAdvert
from emu.scenario.prepare import prepare
from emu.sdk import Bench
from tests.support.scenarios import link, pair


def network(*demands, first=9, second=16):
    links = [
        link("a", "m", 1000),
        link("c", "m", 1000),
        link("m", "b", first, name="1"),
        link("m", "b", second, name="2"),
    ]
    both = [{"links": ["a->m", name]} for name in "12"]
    flows = [
        {"name": f"a{index}", "from": "a", "to": "b", "demand": f"{demand} Mb/s", "paths": both}
        for index, demand in enumerate(demands)
    ]
    flows.append({"name": "c", "from": "c", "to": "b", "demand": "3 Mb/s", "paths": {"links": ["c->m", "1"]}})
    return {"topology": {"links": links}, "flows": flows, "tick": "10 ms"}


class IngressA:
    """It steps at 2 s, 4 s and so on. It has c's paths, and the test writes the adverts of c and m."""

    def __init__(self, scenario, **parameters):
        self._scenario = scenario
        timing = {"period": "2 s", "gamma": 0, "first_step": "after-period"}
        self.bench = Bench("opiate:paper", scenario, "a", timing | parameters)
        self.bench.deliver("m", self._latest("c", PathAdvert))
        self.bench.advance(1)

    def _latest(self, node, kind):
        other = Bench("opiate:paper", self._scenario, node)
        other.advance(0.1)
        return [sent.message for sent in other.sent if isinstance(sent.message, kind)][-1]

    def hears(self, node, **fields):
        advert = self._latest(node, RateAdvert)
        for name, megabits in fields.items():
            values = getattr(advert, name).copy()
            values[-len(megabits) :] = np.array(megabits) * 1e6
            setattr(advert, name, values)
        self.bench.deliver("m", advert)

    def step(self):
        self.bench.advance(2)
        return self.sends

    @property
    def sends(self):
        return [rate / 1e6 for _, rate in sorted(self.bench.offered.items())]

    @property
    def advertises(self):
        return list([sent.message for sent in self.bench.sent if isinstance(sent.message, RateAdvert)][-1].totals / 1e6)


def near(*values):
    """The solver is accurate to a ten-thousandth of a link's capacity."""
    return pytest.approx(list(values), abs=1e-3)


def test_two_steps_follow_equations_7_to_9():
    a = IngressA(network(10))
    assert a.sends == [0, 0]

    # (7): v = (10, 1). The spare 25 − 11 = 14 divides 3 : 4 into 6 and 8, so the loads are 3 and 8, and x̃ = (2, 8).
    # (8): x = 0.8·(0, 0) + 0.2·(2, 8). (9): u = 0.8·0 + 0.2·10.
    a.hears("c", totals=[1])
    assert a.step() == near(0.4, 1.6)
    assert a.advertises == near(2)

    # v = (10, 1.7). The spare 13.3 divides into 5.7 and 7.6, so the loads are 3.3 and 8.4, and x̃ = (1.6, 8.4).
    # x = 0.8·(0.4, 1.6) + 0.2·(1.6, 8.4). u = 0.8·2 + 0.2·10.
    a.hears("c", totals=[1.7])
    assert a.step() == near(0.64, 2.96)
    assert a.advertises == near(3.6)


def test_a_pair_takes_another_at_its_own_node_by_its_advert_and_not_by_its_demand():
    a = IngressA(network(10, 3))
    a.hears("c", totals=[1])
    # The first pair has v = (10, 0, 1), so x̃ = (2, 8) as above.
    # The second has v = (0, 3, 1). With all of it on the second link, the slopes are 9/8² = 0.14 and 16/13² = 0.09.
    # So x̃ = (0, 3).
    assert a.step() == near(0.4, 1.6, 0, 0.6)


@pytest.mark.parametrize(("reading", "expected"), [("load", (0.4, 1.8)), ("capacity", (0.6, 1.6))])
def test_the_two_readings_of_cross_traffic(reading, expected):
    """Both links have 16, and the first carries 7 of cross traffic.

    As load, 7 + 11 divides into 9 and 9, so x̃ = (2, 9). Off the capacity, the links have 9 and 16, so x̃ = (3, 8).
    """
    a = IngressA(network(11, first=16), cross_traffic=reading)
    a.hears("m", cross_traffic=[7, 0])
    assert a.step() == near(*expected)


def test_a_link_that_cross_traffic_fills_has_no_capacity_left():
    a = IngressA(network(10), cross_traffic="capacity")
    a.hears("m", cross_traffic=[9, 0])
    assert a.step() == near(0, 2)


def test_traffic_is_split_by_the_estimate_of_the_demand():
    a = IngressA(network(10))
    a.hears("c", totals=[1])
    a.step()
    a.bench.set_flow("a0", demand=20e6)
    a.bench.fire("tick")
    # T/K = 10 ms / 100 ms, so d = (1 − e^−0.1)·20 + e^−0.1·10 = 10.9516. Of 20, the shares x/d take the paths.
    assert a.sends == near(0.7305, 2.9219)
    a.bench.set_flow("a0", demand=1e6)
    a.bench.advance(0.9)
    # d has fallen below u = 2, so all of the 1 is sent, in the proportions of x.
    assert a.sends == near(0.2, 0.8)


@pytest.mark.parametrize(("dead_path", "at_once", "after_a_step"), [(None, 0.4, 0.32), ("emptied", 0, 0)])
def test_a_dead_path_decays_by_equation_8_unless_it_is_emptied(dead_path, at_once, after_a_step):
    a = IngressA(network(10), dead_path=dead_path)
    a.hears("c", totals=[1])
    a.step()
    a.hears("m", capacity=[0, 16])
    a.bench.advance(0.02)
    assert a.sends == near(at_once, 1.6)
    # x̃ = (0, 10), so the live path has 0.8·1.6 + 0.2·10.
    assert a.step() == near(after_a_step, 3.28)


def step_times(seed, **parameters):
    """Of the first five steps, from when the allocation grows."""
    bench = Bench("opiate:paper", network(10) | {"seed": seed, "tick": "0.1 s"}, "a", {"period": "10 s", **parameters})
    times, last = [], 0.0
    while len(times) < 5:
        bench.advance(0.1)
        if (total := sum(bench.notes["path_rate"].values())) > last:
            times.append(bench.node.now)
        last = total
    return times


def gaps(times):
    return [later - earlier for earlier, later in pairwise(times)]


def test_by_default_a_pair_steps_at_once_and_keeps_its_period():
    periods = []
    for first, *later in (step_times(seed) for seed in range(1, 4)):
        assert 0.5 < first < 1.5, "it waits only for the first adverts"
        assert gaps(later) == pytest.approx([later[0]] * 3, abs=0.25)
        periods.append(later[0])
    assert 5 <= min(periods) < max(periods) - 1 and max(periods) <= 15.2


def test_the_other_readings_of_the_timers():
    first, *_ = times = step_times(1, first_step="after-period")
    assert gaps(times) == pytest.approx([first] * 4, abs=0.25)
    early, *_ = times = step_times(1, first_step="random")
    assert early < first - 0.25 and gaps(times) == pytest.approx([first] * 4, abs=0.25)
    redrawn = gaps(step_times(1, first_step="after-period", periods="redrawn"))
    assert 4.8 <= min(redrawn) < max(redrawn) - 1 and max(redrawn) <= 15.2


@pytest.mark.parametrize(
    ("parameters", "variant"),
    [
        ({}, "published"),
        ({"periods": "redrawn", "first_step": "random", "cross_traffic": "capacity"}, "published"),
        ({"alpha": 0.9, "gamma": 0, "solver_start": "own", "tie_break": False, "dead_path": "decays"}, "published"),
        ({"tie_break": True}, "emu"),
        ({"dead_path": "emptied"}, "emu"),
    ],
)
def test_only_an_addition_of_ours_takes_the_authors_names_off_a_run(parameters, variant):
    assert prepare(pair(algorithm={"name": "opiate:paper", **parameters})).variant == variant
    assert prepare(pair(algorithm={"name": "opiate", **parameters})).variant == "emu"


def test_a_start_for_the_solver_is_refused_where_the_tie_break_decides():
    with pytest.raises(emu.InputError, match="only one optimum"):
        prepare(pair(algorithm={"name": "opiate", "solver_start": "even"}))


@pytest.mark.parametrize(("delay", "gamma", "period"), [(1, 0.5, 0.5), (490, 0.5, 4), (490, 0, 2)])
def test_the_shortest_period_outlasts_an_adverts_journey(delay, gamma, period):
    """With a tick at each hop, c is 1 s from a. The bound on a journey is twice that."""
    links = [link("a", "b", 10, f"{delay} ms"), link("b", "c", 10, f"{delay} ms")]
    scenario = {"topology": {"links": links}, "flows": [{"from": "c", "to": "a", "demand": "1 Mb/s"}]}
    bench = Bench("opiate:paper", scenario, "c", {"gamma": gamma})
    assert bench.agent._settings.period == pytest.approx(period)
    remarks = prepare(scenario | {"algorithm": {"name": "opiate:paper", "gamma": gamma}}).remarks
    assert any(f"t0 is {period} s" in remark for remark in remarks)


@pytest.mark.parametrize("name", ["sinha-table-1", "sinha-steps", "sinha-ramps"])
def test_the_papers_scenarios_have_its_period(name):
    prepared = prepare(name)
    assert (prepared.variant, prepared.parameters["period"]) == ("published", 120)


def test_an_ingress_that_has_come_to_rest_follows_a_new_demand_before_its_next_step():
    a = IngressA(network(10), period="20 s")
    a.hears("c", totals=[1])
    a.bench.advance(25)
    assert a.sends == near(0.4, 1.6)
    a.bench.set_flow("a0", demand=1e6)
    a.bench.advance(1)
    assert a.sends == near(0.2, 0.8)
