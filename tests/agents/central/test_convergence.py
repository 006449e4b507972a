"""The controller reaches the judge's optimum, with a solver of its own."""

import ast

import pytest

from emu.contract import Contract, kite
from tests.support.central import OBJECTIVES, generated
from tests.support.command import ROOT
from tests.support.marks import long
from tests.support.scenarios import link, triangle
from tests.support.verdicts.running import judged

FAILURE = [{"at": "50%", "link_down": ["Denver", "Kansas City"]}]


def on_abilene(problem, link_cost, routing):
    keys = {"algorithm": "central", "problem": problem, "link_cost": link_cost, "routing": routing}
    return {"topology": {"name": "abilene"}, "events": FAILURE, **keys}


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["paths", "any"])
@pytest.mark.parametrize(("problem", "link_cost"), OBJECTIVES)
def test_it_converges_on_abilene_before_and_after_a_failure(tmp_path, problem, link_cost, routing):
    result = judged(on_abilene(problem, link_cost, routing), tmp_path)
    assert result["verdict"] == "converged", result["reason"]
    assert [epoch["gap"] for epoch in result["epochs"]] == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.slow
@pytest.mark.realtime
@pytest.mark.parametrize(
    ("problem", "link_cost"),
    [pytest.param(*each, marks=[pytest.mark.long] * (each[0] != "max-utilisation")) for each in OBJECTIVES],
)
def test_it_converges_among_real_processes_and_after_its_own_crash(run_on_time, problem, link_cost):
    events = [{"at": "6 s", "link_down": FAILURE[0]["link_down"]}, {"at": "13 s", "crash": "Chicago"}]
    events.append({"at": "14 s", "restart": "Chicago"})
    keys = {"events": events, "duration": "21 s", "algorithm": {"name": "central", "at": "Chicago"}}
    done = run_on_time(on_abilene(problem, link_cost, "any") | keys, runtime="processes")
    assert [epoch["verdict"] for epoch in done.epochs] == ["converged", "converged", None, "converged"]
    assert done.result["fidelity"]["processes"] == 11


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(9), *map(long, range(9, 450))])
def test_it_converges_on_uneven_networks(tmp_path, seed):
    result = judged(generated(seed), tmp_path)
    # A failure may leave too little room for the demands.
    assert result["verdict"] == "converged" or result["epochs"][1].get("fits"), result["reason"]
    assert result["epochs"][0]["verdict"] == "converged"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "routing"), [("max-min", "any"), ("throughput", "paths"), ("max-utilisation", "any")]
)
def test_the_contract_holds_under_the_other_problems(problem, routing):
    assert list(Contract("central", kite(problem=problem, routing=routing)).violations(real_time=False)) == []


def test_demands_that_do_not_fit_get_the_least_peak(run):
    flows = [{"from": "a", "to": "b", "demand": "14.7 Mb/s"}]
    (epoch,) = run(triangle(flows=flows, algorithm="central", duration="4 s")).epochs
    assert (epoch["verdict"], epoch["max_utilisation"]) == ("infeasible", pytest.approx(0.98, abs=1e-4))


def test_guarantees_that_do_not_fit_are_cut_alike_in_the_plan_but_still_sent(run):
    flows = [{"name": str(rate), "from": "a", "to": "b", "min": f"{rate} Mb/s"} for rate in (10, 20)]
    (epoch,) = run(triangle(flows=flows, algorithm="central", duration="4 s")).epochs
    assert epoch["verdict"] == "infeasible"
    assert [epoch["links"][name]["load"] / 1e6 for name in ("a->b", "a->c")] == pytest.approx([20, 10], rel=1e-3)


def test_of_equally_good_routings_it_takes_the_one_with_the_least_delay(run):
    links = [link("s", "a", 5), link("a", "b", 10, "50 ms"), link("a", "c", 10), link("c", "b", 10)]
    scenario = {"topology": {"links": links}, "flows": [{"name": "f", "from": "s", "to": "b"}], "problem": "max-min"}
    (epoch,) = run(scenario, duration="4 s").epochs
    assert epoch["flows"]["f"]["latency"] == pytest.approx(0.006, rel=0.02)


@pytest.mark.parametrize("problem", ["max-min", "utility", "throughput"])
def test_it_goes_round_a_link_that_cross_traffic_fills(run, problem):
    cross = [{"link": ["a", "b"], "rate": "10 Mb/s"}]
    done = run(triangle(cross_traffic=cross, problem=problem, routing="any", algorithm="central", duration="4 s"))
    assert done.epochs[0]["flows"]["f"]["rate"] == pytest.approx(5e6, rel=1e-3)


def test_it_imports_nothing_of_the_judge():
    files = [path for path in (ROOT / "agents/central").rglob("*.py") if path.stem != "expectations"]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name for name in names if name.partition(".")[0] in ("emu", "agents", "topologies")} == {"emu.sdk"}
