"""Every built-in algorithm takes the exam of `emu.contract`, which `check_contract` sets for users' algorithms."""

import pytest

from agents import registry
from agents.registry import BASELINES
from emu.contract import REAL_TIME_RUNTIMES, Contract, failure_and_repair, kite, storm
from tests.support.marks import long


def contract(name):
    return Contract(name, baseline=name in BASELINES)


@pytest.mark.slow
@pytest.mark.parametrize("name", registry.CLASSES)
def test_the_contract_holds_in_virtual_time(name):
    assert list(contract(name).violations(real_time=False)) == []


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("seed", range(3, 9))
@pytest.mark.parametrize("name", [name for name in registry.CLASSES if name not in BASELINES])
def test_it_recovers_from_more_storms(name, seed):
    assert list(contract(name).recovers_from_a_storm(seed)) == []


@pytest.mark.realtime
@pytest.mark.slow
@pytest.mark.long
@pytest.mark.parametrize("runtime", REAL_TIME_RUNTIMES)
@pytest.mark.parametrize("name", registry.CLASSES)
def test_it_does_the_same_in_real_time(name, runtime):
    """CI runs this check on the algorithm that `emu new` writes, in tests/sdk."""
    assert list(contract(name).does_the_same_in(runtime)) == []


@pytest.mark.realtime
@pytest.mark.slow
@pytest.mark.parametrize("name", [name if name == "node-prices" else long(name) for name in registry.CLASSES])
def test_it_recovers_from_a_storm_among_real_processes_on_two_hosts(party, name):
    result = party.run(kite(events=storm()), "--algorithm", name)
    assert result["fidelity"]["processes_started"] > 5
    assert result["fidelity"]["bad_frames"] == 0
    # A node that crashes while it connects counts as refused. Beyond the first five, each process stands for a crash.
    assert result["fidelity"]["refused_connections"] <= result["fidelity"]["processes_started"] - 5
    assert list(contract(name).converges("after a storm", result["epochs"][-1])) == []


def test_the_contracts_failure_lowers_the_optimum_and_cuts_no_flow_off(run):
    before, during, after = run(kite(events=failure_and_repair(), duration="1.5 s")).epochs
    assert during["optimum"] < before["optimum"] == pytest.approx(after["optimum"])
    assert during["cut_off"] == []


def test_the_contracts_storm_loses_traffic_differs_by_seed_and_ends(run):
    first, second = (run(kite(events=storm(4), duration="5 s"), seed=seed) for seed in (1, 2))
    assert first.epochs[-2]["traffic_lost"] > 0
    assert first.result["messages"]["duplicated"] > 0
    assert first.result["traffic"] != second.result["traffic"]
    assert first.epochs[-1]["cut_off"] == []


def test_only_a_baseline_may_end_suboptimal():
    ending = {"verdict": "suboptimal", "reason": "It is short."}
    assert list(contract("ecmp").converges("now", ending)) == []
    assert list(contract("opiate").converges("now", ending)) == [
        "It must converge now, and is suboptimal. It is short."
    ]
    assert list(contract("ecmp").converges("now", ending | {"verdict": "oscillating"}))
