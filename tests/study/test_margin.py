"""The search, on made-up verdicts whose edges are known; then the paper's."""

import pytest

from emu.study.kinds import margin
from emu.study.kinds.margin import range_from
from emu.study.runner import Runner
from emu.study.runs import RunResult, without_result
from tests.support.scenarios import triangle
from tests.support.studies import spec_of
from topologies.errors import InputError


@pytest.fixture
def search(monkeypatch):
    monkeypatch.setattr(margin.plots, "by_value", lambda *_, **__: None)

    def search(vary, verdict_at, seeds=None):
        class MadeUp:
            in_groups = Runner.in_groups

            def each(self, specs):
                for one in specs:
                    (value,), seed = one.set.values(), one.changes[-1].value if seeds else 1
                    verdict = verdict_at(float(str(value).split()[0]), seed)
                    yield RunResult(one, None, without_result("a", seed, "Why.") | {"verdict": verdict})

        summary = margin.Margin(spec_of(triangle()), range_from(vary), seeds).run(MadeUp())
        return summary.fields, " ".join(summary.answer)

    return search


def only_if(holds):
    return lambda value, _: "converged" if holds(value) else "oscillating"


@pytest.mark.parametrize("edge", [1.01, 7.3, 42, 99])
def test_a_clean_edge_is_bracketed_within_3_per_cent(search, edge):
    found, said = search("topology.delay_scale=1..100", only_if(lambda value: value <= edge))
    assert found["holds"] <= edge < found["fails"] <= found["holds"] / 0.97
    assert found["clean"]
    assert said.startswith(f"Stable up to {found['holds']} times these delays.")


def test_the_low_end_may_be_the_one_that_fails_and_ends_may_have_units(search):
    found, said = search("algorithm.period=10ms..1s", only_if(lambda value: value > 50))
    assert 48.5 < float(found["fails"].removesuffix(" ms")) <= 50 < float(found["holds"].removesuffix(" ms")) < 51.5
    assert "Stable down to algorithm.period=5" in said


def test_a_key_of_whole_numbers_gets_whole_numbers(search):
    found, _ = search("paths=1..12", only_if(lambda value: value >= 3))
    assert (found["holds"], found["fails"]) == (3, 2)


@pytest.mark.parametrize(("holds", "words"), [(True, "it converges at 1"), (False, "it fails to converge at 1")])
def test_it_says_when_both_ends_agree(search, holds, words):
    found, said = search("algorithm.eta=1..3", only_if(lambda _: holds))
    assert (found["holds"], found["fails"]) == (None, None)
    assert said.startswith(f"Both ends agree, so no edge was found: {words}")


@pytest.mark.parametrize(
    ("verdict_at", "words"),
    [
        (only_if(lambda value: not 5 < value < 15), "both ends agree, but it holds at"),
        (only_if(lambda value: value < 3 or 8 < value < 30), "and fails at"),
        (lambda value, seed: "converged" if value < 5 * seed else "suboptimal", "the seeds disagree"),
        (lambda value, _: "converged" if value < 5 else "inconclusive" if value < 20 else "unsettled", "inconclusive"),
    ],
)
def test_it_says_when_the_edge_is_not_clean(search, verdict_at, words):
    found, said = search("algorithm.eta=1..100", verdict_at, seeds=2)
    assert not found["clean"]
    assert found["holds"] <= 5
    assert "The edge is not clean" in said
    assert words in said


def test_a_key_that_changes_nothing_is_refused(search):
    with pytest.raises(InputError, match="both ends make the same scenario"):
        search("paths=2..12", only_if(lambda _: True))


@pytest.mark.parametrize("text", ["k=1", "k=1..", "=1..2", "k=1..1", "k=1ms..2Mb/s", "k=a..b", "k=1...2", "k=1..1e999"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError, match="--vary"):
        range_from(text)


@pytest.mark.slow
@pytest.mark.long
def test_anticipation_fails_at_the_sampling_limit(cli):
    """2 / (ω·du)² is 355."""
    found = cli("margin", "paganini-two-links", "--vary", "algorithm.nu=15..1000", "--json").json
    assert 330 < found["holds"] < found["fails"] < 380
    for key, verdict in (("holds", "converged"), ("fails", "oscillating")):
        options = ["--runtime", "virtual", "--set", f"algorithm.nu={found[key]}", "--expect", verdict]
        assert cli("run", "paganini-two-links", *options).status == 0
