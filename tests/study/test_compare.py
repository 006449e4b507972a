import pytest

from emu.scenario.model import Tolerance
from emu.study.output.publishing import publish
from emu.study.terms import describe_terms, on_equal_terms
from tests.support.scenarios import triangle
from tests.support.studies import comparison_of, spec_of, study_in
from topologies.errors import InputError


def terms_of(scenario, *names):
    candidates = on_equal_terms([spec_of(scenario, algorithm=name) for name in names])
    return [candidate.scenario for candidate in candidates], describe_terms(names, candidates)


def test_algorithms_get_one_problem_routing_duration_and_tolerance():
    (one, other), (said,) = terms_of(triangle(), "sliding-mode", "node-prices")
    assert (one.objective, one.duration, one.tolerance) == (other.objective, other.duration, other.tolerance)
    assert (one.objective.routing, one.tolerance) == ("any", Tolerance())
    assert said.startswith("All are judged on the utility problem, over any route")


def test_a_cost_of_delay_is_shared_too():
    scenario = triangle(flows=[{"from": "a", "to": "b", "demand": "6 Mb/s"}])
    scenarios, (_,) = terms_of(scenario, "opiate", "node-prices", "ecmp")
    assert {(s.objective.problem, s.objective.link_cost) for s in scenarios} == {("delay", "queueing")}


def test_it_says_where_terms_cannot_be_equal():
    (one, other), said = terms_of(triangle(problem="utility"), "sliding-mode", "subgradient")
    assert (one.objective.problem, other.objective.problem) == ("utility", "admission")
    assert (one.tolerance.gap, one.duration) == (0.02, other.duration)
    assert "do not allow the same terms" in said[0]


def test_the_course_of_the_gap_and_the_shared_measures(tmp_path):
    """One path carries 10 of the 15 Mb/s, which is a gap of a third."""
    comparison = comparison_of(spec_of(triangle(duration="4 s")), ["sliding-mode", "shortest-path"], 2)
    summary = comparison.run(study_in(tmp_path))
    assert [(row["algorithm"], row["seed"]) for row in summary.rows[1:3]] == [("sliding-mode", 2), ("shortest-path", 1)]
    assert [row["throughput"] for row in summary.rows] == pytest.approx([15e6, 15e6, 10e6, 10e6], rel=0.02)
    name, time, *band, variant = summary.files["convergence.csv"].decode().splitlines()[-1].split(",")
    assert (name, variant, float(time)) == ("shortest-path", "", 3.975)
    assert list(map(float, band)) == pytest.approx([1 / 3] * 3, abs=0.03)
    publish(tmp_path / "study", summary, "")
    pdf, svg = ((tmp_path / "study" / f"convergence.{kind}").read_bytes() for kind in ("pdf", "svg"))
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    assert b">shortest-path</text>" in svg


@pytest.mark.parametrize("setting", ["problem=maxmin", "routing=bogus", "link_cost=typo", "problem=revenue"])
def test_a_term_that_none_can_take_is_not_dropped(setting):
    with pytest.raises(InputError, match=setting.partition("=")[2]):
        comparison_of(spec_of(triangle(), setting), ["sliding-mode", "node-prices"], None)


def test_a_problem_is_kept_if_an_option_sets_it_and_named_if_it_is_given_up():
    names = ["sliding-mode", "node-prices", "ecmp"]
    kept = comparison_of(spec_of(triangle(), "problem=max-min"), names, None).scenarios
    assert [each.objective.problem for each in kept] == ["max-min", "max-min", "delay"]
    _, (said,) = terms_of(triangle(problem="max-min"), *names)
    assert said.endswith("Not all could be judged on the scenario's max-min.")


def test_a_parameter_is_not_both_named_and_varied():
    with pytest.raises(InputError, match=r"sliding-mode@eta=1 sets 'algorithm\.eta' too"):
        comparison_of(spec_of(triangle()), ["sliding-mode@eta=1"], None, "algorithm.eta=2,3")
