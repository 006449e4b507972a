"""Each scenario in `examples/` does what its comment says."""

import pytest

from tests.support.command import ROOT

EXAMPLES = ROOT / "examples"
RATES = {
    "first-run.yaml": [{"video": 8, "backup": 4}],
    "link-failure.yaml": [{"transfer": 15}, {"transfer": 5}, {"transfer": 15}],
    "own-network/scenario.yaml": [{"Oslo->Bergen": 12_000, "Bergen->Oslo": 4_000, "Trondheim->Stavanger": 2_000}],
    "lsp-requests.yaml": [{"voice": 6, "video": 10, "backup": 4}],
    "own-algorithm/scenario.yaml": [{"long": 3, "left": 6, "right": 6}],
    "kernel/scenario.yaml": [{"long": 3, "left": 6, "right": 6}],
    "rcp/scenario.yaml": [
        {"long": 3, "left": 9, "middle": 3, "right": 9},
        {"long": 3, "left": 9, "middle": 3, "right": 3, "late": 6},
    ],
    "studies/remote-bottleneck.yaml": [{"transfer": 5}],
    "any-language/scenario.yaml": [{"long": 3, "left": 6, "right": 6}],
}
"""In Mb/s, for each epoch."""
PEAKS = {
    "texcp/scenario.yaml": ("converged", [0.4, 0.747], [0.4, 0.747]),
    "texcp/stuck.yaml": ("suboptimal", [0.8], [0.4]),
}
"""The verdict, each epoch's peak utilisation, and the least that it could be."""


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * ("language" in n)) for n in RATES])
def test_the_flows_get_the_rates_that_the_comment_names(run, name):
    result = run(EXAMPLES / name)
    assert result.verdict == "converged"
    for epoch, expected in zip(result.epochs, RATES[name], strict=True):
        rates = {flow: figures["rate"] / 1e6 for flow, figures in epoch["flows"].items()}
        assert rates == pytest.approx(expected, rel=result.result["tolerance"]["flow"])


def test_some_calls_take_the_detour(run):
    result = run(EXAMPLES / "calls.yaml")
    assert result.verdict == "converged"
    assert result.epochs[0]["links"]["a->c"]["load"] > 4e6


@pytest.mark.slow
def test_packets_take_two_links_and_wait_a_little(run):
    result = run(EXAMPLES / "packets.yaml")
    assert result.verdict == "converged"
    assert "with no packets" not in (result.folder / "report.html").read_text(encoding="utf-8")
    least = 2 * (0.005 + 8000 / 100e6)
    for web in (epoch["flows"]["web"] for epoch in result.epochs):
        assert least < web["latency"] < web["latency_p99"] < least + 0.001


@pytest.mark.slow
def test_the_least_queueing_is_not_the_least_sum_of_squares(run):
    result = run(EXAMPLES / "own-objective/scenario.yaml")
    assert result.verdict == "suboptimal"
    assert result.epochs[0]["optimum"] == pytest.approx(0.06, rel=0.001)


@pytest.mark.slow
def test_halo_settles_within_a_few_seconds(run):
    result = run(EXAMPLES / "halo/scenario.yaml")
    assert result.verdict == "converged"
    assert [epoch["settling_time"] < 6 for epoch in result.epochs] == [True, True]


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * ("scenario" in n)) for n in PEAKS])
def test_texcp_ends_at_the_peaks_that_the_comment_names(run, name):
    verdict, peaks, least = PEAKS[name]
    result = run(EXAMPLES / name)
    assert result.verdict == verdict
    assert [epoch["max_utilisation"] for epoch in result.epochs] == pytest.approx(peaks, abs=0.005)
    assert [epoch["optimum"] for epoch in result.epochs] == pytest.approx(least, abs=0.001)


@pytest.mark.slow
def test_the_seed_draws_the_demands_and_the_failure(run):
    one, other = (run(EXAMPLES / "studies/failure.yaml", algorithm="central", seed=seed).epochs for seed in (1, 2))
    assert one[0]["flows"].keys() != other[0]["flows"].keys()
    assert [(epoch["start"], epoch["end"]) for epoch in one] == [(0, 25), (25, 28), (28, 60)]


def test_every_example_is_tested_and_listed():
    names = {path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.yaml")}
    folders = {f"{name}/scenario.yaml" for name in ("own-objective", "halo", "central-or-distributed")}
    assert names == {*RATES, *PEAKS, *folders, "calls.yaml", "packets.yaml", "studies/failure.yaml"}
    assert all(f"({name})" in (EXAMPLES / "README.md").read_text() for name in names)
