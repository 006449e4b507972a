"""The paper's experiments, with its parameters."""

import pytest

from tests.support.marks import sweep
from tests.support.scenarios import mean_between

SHARED_LINKS = ("3->6", "4->7", "5->8")
TABLE_1 = {1800: [0.925, 0.925, 0.925], 3600: [0.82, 0.82, 0.80], 7200: [0.93, 0.93, 0.91]}


@pytest.mark.slow
@pytest.mark.parametrize("seed", sweep([1, 2]))
def test_table_1(run, seed):
    """An epoch must settle in its first half. With some periods that takes over half an hour, so the last is longer."""
    result = run("sinha-table-1", seed=seed, duration="10800 s")
    assert [epoch["verdict"] for epoch in result.epochs] == ["unsettled", "unsettled", "converged"]
    assert [epoch["optimum"] for epoch in result.epochs] == pytest.approx([41.315, 16.652, 41.094], abs=1e-3)
    for end, row in TABLE_1.items():
        loads = [mean_between(result, result.load(link), end - 180, end) / 45e6 for link in SHARED_LINKS]
        assert loads == pytest.approx(row, abs=0.03)
    # The paper's initial loads.
    assert [result.load(link)[10] / 45e6 for link in SHARED_LINKS] == pytest.approx([1.21, 0.77, 0.77], abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sinha-steps", "sinha-ramps"])
@pytest.mark.long
def test_changing_demands_lose_traffic_only_at_the_ingress(run, name):
    result = run(name)
    assert result.verdict == "unsettled"
    assert max(result.load(link).max() for link in SHARED_LINKS) < 45e6
    traffic = result.result["traffic"]
    assert 0.1 < traffic["dropped"] / traffic["offered"] < 0.25


def test_in_lock_step_the_allocation_follows_equation_9(run):
    """From nothing, u is d·(1 − (1 − α)^k) after k steps. The first comes at once."""
    changes = {"algorithm.gamma": 0, "events": [], "duration": "600 s", "flows.pair-0.initial_split": None}
    result = run("sinha-table-1", set=changes)
    offered = [result.load("0->3")[120 * k + 60] + result.load("0->4")[120 * k + 60] for k in range(5)]
    assert offered == pytest.approx([20e6 * (1 - 0.8**k) for k in range(1, 6)], rel=1e-5)
    assert result.epochs[0]["loss"] > 0.1, "what an ingress holds back counts as lost"
