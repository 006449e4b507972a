"""The ingress `a` of a triangle, against the law of section III-A and the step of section V-C, worked by hand.

    x ← x + t_d · z · [∂f/∂x − α·b − β·r + δ·u(−x)]

Its flow has f = log(0.5 + x₁ + x₂) in Mb/s, a direct path to b, and one of two links by way of c. The constants are
those of section VI-C: α = 4, β = 22, z = 0.375 and δ = 4 for each link + β + 0.0001. With t_d = 0.1 s, t_d·z = 0.0375.
The test plays b and c.
"""

import numpy as np
import pytest

from agents.sliding_mode.agent import SlidingMode
from agents.sliding_mode.messages import DOWN, CongestionBits
from emu.scenario.parsing.overrides import for_parameters
from emu.scenario.prepare import prepare
from emu.sdk import Bench, InputError
from tests.support.scenarios import link, triangle


class Ingress:
    def __init__(self, flow=None, megabits=10, **parameters):
        links = [link("a", "b", megabits), link("a", "c", megabits), link("c", "b", megabits)]
        paths = [["a", "b"], ["a", "c", "b"]]
        flows = [{"name": "f", "from": "a", "to": "b", "shift": "0.5 Mb/s", "paths": paths, **(flow or {})}]
        parameters = {"mode": "paper", "period": "100 ms", "initial_rate": "1.5 Mb/s"} | parameters
        self.bench = Bench(SlidingMode, {"topology": {"links": links}, "flows": flows}, "a", parameters)
        self.capacity, self.sequence = megabits * 1e6, 0

    def step(self, full=(), beyond_c=0):
        """`full` names the neighbours to which a's own links are congested. Returns x₁ and x₂, as they are sent."""
        self.sequence += 1
        for name, count in (("b", 0), ("c", beyond_c)):
            self.bench.set_meter(name, offered=self.capacity * (1.01 if name in full else 0.99))
            self.bench.deliver(name, CongestionBits(0, self.sequence, np.array([count], float)))
        self.bench.fire("step")
        return [rate / 1e6 for _, rate in sorted(self.bench.offered.items())]


def near(*rates):
    return pytest.approx(rates, abs=1e-6)


def test_best_effort_pays_alpha_for_each_congested_link():
    a = Ingress()
    # ∂f = 1/2, so both paths get 0.75 + 0.0375 × 0.5.
    assert a.step() == near(0.76875, 0.76875)
    # ∂f = 1/2.0375 = 0.490798. x₁ moves by 0.0375 × (0.490798 − 4), and x₂ by 0.0375 × (0.490798 − 8).
    assert a.step(full="bc", beyond_c=1) == near(0.637155, 0.487155)


def test_one_bit_counts_two_congested_links_as_one():
    # 0.75 + 0.0375 × 0.5, and 0.75 + 0.0375 × (0.5 − 4).
    assert Ingress(feedback="one-bit").step(full="c", beyond_c=1) == near(0.76875, 0.61875)


ABOVE, BELOW, WITHIN = 0.75 + 0.0375 * (0.5 - 22), 0.75 + 0.0375 * (0.5 + 22), 0.75 + 0.0375 * 0.5


@pytest.mark.parametrize(
    ("bounds", "rate"),
    [
        ({"demand": 2}, BELOW),
        ({"demand": 1}, ABOVE),
        ({"min": 2}, BELOW),
        ({"min": 1}, WITHIN),
        ({"max": 2}, WITHIN),
        ({"max": 1}, ABOVE),
        ({"min": 2, "max": 3}, BELOW),
        ({"min": 1, "max": 2}, WITHIN),
        ({"min": 0.5, "max": 1}, ABOVE),
    ],
)
def test_each_class_has_its_term(bounds, rate):
    """The total is 1.5. ABOVE is −0.05625, which shows only in the state, since no path sends less than nothing."""
    a = Ingress({key: f"{value} Mb/s" for key, value in bounds.items()})
    assert a.step() == near(max(rate, 0), max(rate, 0))
    assert [path.rate for path in a.bench.agent.state.law.flows[0].paths] == near(rate, rate)


def test_delta_lifts_a_rate_that_has_gone_below_zero():
    a = Ingress(initial_rate="0.3 Mb/s")
    # ∂f = 1/0.8 = 1.25. x₁ = 0.15 + 0.0375 × 1.25, and x₂ = 0.15 + 0.0375 × (1.25 − 8) = −0.103125.
    assert a.step(full="c", beyond_c=1) == near(0.196875, 0)
    # ∂f = 1/(0.5 + 0.09375) = 1.684211, and δ₂ = 8.0001. x₂ = −0.103125 + 0.0375 × 9.684311.
    # A rate that had been clipped at zero would be 0.0538 instead.
    assert a.step() == near(0.260033, 0.260037)


def test_delta_outweighs_beta():
    a = Ingress({"max": "1 Mb/s", "initial_split": [1, 0]})
    # x₁ = 1.5 + 0.0375 × (0.5 − 22). u(0) = 1 and δ₂ = 30.0001, so x₂ = 0.0375 × (0.5 − 22 + 30.0001).
    assert a.step() == near(0.69375, 0.318754)


@pytest.mark.parametrize(("parameters", "rate"), [({}, 0.46875), ({"dead_path": "one-link"}, 0.61875)])
def test_a_broken_path_counts_as_congested(parameters, rate):
    """Section VI-I. 0.75 + 0.0375 × (0.5 − 4·b), with b = 2 or 1."""
    assert Ingress(**parameters).step(beyond_c=DOWN) == near(0.76875, rate)


@pytest.mark.parametrize(
    ("parameters", "gains"),
    [
        # Section VI-F: 0.3 × (0.25 + 0.65^t).
        ({}, [0.375, 0.27, 0.20175, 0.1573875]),
        # 0.175 + 0.2 × 0.65^t, which starts again at T = 3 s.
        ({"zeta": 0.175, "reset_period": "3 s"}, [0.375, 0.305, 0.2595, 0.375]),
    ],
)
def test_the_gain_decays_from_a_paths_first_mark(parameters, gains):
    """With t_d = 1 s and a weight of next to nothing, the congested path falls by 4·z in each step."""
    a = Ingress({"weight": 1e-9}, gain="decaying", period="1 s", initial_rate="20 Mb/s", **parameters)
    rates = [10, *(a.step(full="b")[0] for _ in gains)]
    assert (-np.diff(rates) / 4).tolist() == near(*gains)


def test_a_gain_in_proportion_to_the_rate():
    """Section III-A. z = 2 × 0.75, so x₁ = 0.75 + 0.15 × (0.5 − 4) and x₂ = 0.75 + 0.15 × 0.5."""
    assert Ingress(gain="proportional", z=2).step(full="b") == near(0.225, 0.825)


def test_a_path_may_have_a_utility_of_its_own():
    """f gains 1.25·log(0.5 + x₁) + 0.25·log(0.5 + x₂), so the slopes are 0.5 + 1.25/1.25 and 0.5 + 0.25/1.25."""
    assert Ingress(megabits=5, path_weights=[1.25, 0.25]).step() == near(0.75 + 0.0375 * 1.5, 0.75 + 0.0375 * 0.7)


def test_on_fast_links_the_constants_come_from_the_map():
    """Six pairs on 600 Mb/s give α = 1.05 × 6/600 = 0.0105. The round trips are 4 + 200 and 8 + 300 ms.

    z = 0.06·x / (α · round trip), which at x = 100 is 2801.120 and 1855.288. ∂f = 1/200.
    """
    rates = Ingress({"shift": "0 Mb/s"}, megabits=600, initial_rate="200 Mb/s").step(full="b")
    assert rates == pytest.approx([100 + 280.1120 * (0.005 - 0.0105), 100 + 185.5288 * 0.005])


def prepared(scenario, **parameters):
    return prepare(scenario, for_parameters(parameters), "sliding-mode:paper")


def test_the_papers_network_gets_the_papers_constants():
    chosen = prepared("lagoa").chosen
    assert [chosen[name] for name in ("alpha", "beta", "z", "dead_path")] == ["4", "22", "0.375", "all-links"]


@pytest.mark.parametrize("addition", [{"dead_path": "empty"}, {"class_term": "projection"}])
def test_an_addition_of_ours_takes_the_authors_names_off(addition):
    assert (prepared(triangle()).variant, prepared(triangle(), **addition).variant) == ("published", "emu")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"z": 1, "eta": 0.1}, "both set the gain"),
        ({"reset_period": "5 s"}, "only a decaying gain"),
        ({"gain": "decaying", "zeta": 0.5}, "falls from `z` to `zeta`"),
        ({"path_weights": [1, 1, 1]}, "more entries"),
    ],
)
def test_a_parameter_that_cannot_act_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        prepared(triangle(), **parameters)
