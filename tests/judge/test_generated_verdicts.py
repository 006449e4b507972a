"""Scripted runs with known answers. `python -m tests.support.verdicts SEED SEED --keep DIR` repeats one."""

import pytest

from tests.support.verdicts.cases import KINDS, OBJECTIVE_KINDS, generate
from tests.support.verdicts.marking import mark, table, total
from tests.support.verdicts.on_packets import on_packets
from tests.support.verdicts.running import judged


@pytest.mark.slow
@pytest.mark.parametrize("case", [generate(seed) for seed in range(len(KINDS))], ids=lambda c: f"{c.seed}-{c.kind}")
def test_each_kind_of_script_gets_a_right_verdict(case, tmp_path):
    result = judged(case.scenario, tmp_path)
    assert result["verdict"] in case.right, result["reason"]
    for epoch in result["epochs"]:
        assert (epoch["settling_time"] is not None) == (epoch["verdict"] == "converged")


def test_noise_does_not_flatten_a_swing_that_grows_in_a_line(tmp_path):
    """It ends at 40% of the tolerance. By chance, a curve that flattens fits its crests better than a line does."""
    case = generate(2415)
    assert case.kind == "growing_swing/delay"
    result = judged(case.scenario, tmp_path)
    assert result["verdict"] == "unsettled"
    assert "the swing is growing" in result["reason"]


@pytest.mark.slow
@pytest.mark.long
@pytest.mark.timeout(3600)
def test_no_fault_is_called_converged_and_few_good_runs_are_refused():
    counts = mark(range(2000))
    overall = total(counts)
    assert overall["false converged"] == 0, table(counts)
    assert overall["good refused"] < 0.01 * overall["good runs"], table(counts)


ON_PACKETS = [case for seed in range(len(KINDS)) if (case := on_packets(seed, "paced"))]


@pytest.mark.slow
@pytest.mark.parametrize("case", ON_PACKETS, ids=lambda c: f"{c.seed}-{c.kind}")
def test_each_kind_of_script_gets_a_right_verdict_on_paced_packets(case, tmp_path):
    result = judged(case.scenario, tmp_path)
    assert result["verdict"] in case.right, result["reason"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [on_packets(case.seed, "poisson") for case in ON_PACKETS], ids=lambda c: f"{c.seed}-{c.kind}"
)
def test_poisson_noise_neither_hides_a_fault_nor_spoils_a_good_run(case, tmp_path):
    result = judged(case.scenario, tmp_path)
    assert (result["verdict"] == "converged") == case.is_good, result["reason"]


OF_OBJECTIVES = [generate(seed, OBJECTIVE_KINDS) for seed in range(len(OBJECTIVE_KINDS))]


@pytest.mark.slow
@pytest.mark.parametrize("case", OF_OBJECTIVES, ids=lambda c: f"{c.seed}-{c.kind}")
def test_each_script_gets_a_right_verdict_under_each_other_objective(case, tmp_path):
    result = judged(case.scenario, tmp_path)
    assert result["verdict"] in case.right, result["reason"]
