"""The parts of a page agree with each other, and explain their figures."""

import numpy as np
import pytest

from emu.report.pages.html import render
from tests.support.scenarios import triangle

DEMAND = [{"name": "f", "from": "a", "to": "b", "demand": "3 Mb/s"}]


@pytest.fixture(scope="module")
def tiny(reported):
    return reported("dias-tiny")


def test_every_column_of_the_epochs_is_explained(eventful):
    for term in ("Gap is", "Settling time runs", "Traffic lost is", "Peak overload is", "A negative gap means"):
        assert term in eventful.page.text("terms")
    assert not eventful.page.text("chance")


def test_an_epoch_with_a_negative_gap_says_how_that_can_be(detour, parse):
    result = detour.run.result | {"epochs": [epoch | {"gap": -0.1} for epoch in detour.run.epochs]}
    assert "The gap is negative, as it can be when" in parse(render(detour.record, result, detour.gaps)).text("epochs")


def test_a_plan_has_not_settled_before_its_last_change(tiny):
    rates = tiny.run.series("rate")
    last = rates.times[1:][np.abs(np.diff(rates.values, axis=0)).max(axis=1) > 1e3].max()
    assert tiny.run.epochs[0]["settling_time"] == pytest.approx(last, abs=0.2)
    assert "last change of any LSP" in tiny.page.text("terms")


def test_the_only_full_link_is_drawn_and_idle_ones_come_last(tiny):
    assert list(tiny.page.series("load"))[:4] == ["0->2", "1->3", "2->3", "0->1"]


@pytest.mark.slow
def test_chart_and_table_rank_calls_alike_and_the_page_owns_up_to_chance(reported):
    page = reported("triangles").page
    assert [word for word in page.text("flows-1").split() if "->" in word] == list(page.series("rate"))
    assert "at random" in page.text("chance")


def test_the_flow_that_the_judge_names_leads_the_table_and_the_chart(detour):
    worst = max((epoch["worst_flow"] for epoch in detour.run.epochs), key=lambda flow: flow["error"])
    assert next(iter(detour.page.series("rate"))) == worst["name"]
    for number, epoch in enumerate(detour.run.epochs, 1):
        assert detour.page.text(f"flows-{number}").partition(" Loss ")[2].startswith(epoch["worst_flow"]["name"])


def test_under_throughput_the_flow_that_falls_short_leads_and_one_with_no_optimal_rate_is_not_a_share_over(reported):
    page = reported("parking-lot", set={"problem": "throughput"}, duration="4 s").page
    *short, last = page.chart("rate")["sheets"][0]["remarks"]
    assert all(remark.endswith("under") for remark in short)
    assert last == "has none in the optimum"


def test_a_peak_that_is_too_high_is_set_against_the_least(reported):
    page = reported(triangle(flows=DEMAND, problem="max-utilisation", algorithm="shortest-path", duration="4 s")).page
    assert "a->b is offered 30% of its capacity, against a least possible peak of 20%" in page.text("blame")
    chart = page.chart("max_utilisation")
    assert (chart["levelName"], chart["limits"]) == ("least possible peak", {})


def test_under_a_user_s_cost_the_links_are_blamed_if_every_demand_arrives(reported, request):
    problem = f"{request.config.rootpath / 'examples' / 'own-objective' / 'squares.py'}:Squares"
    page = reported(triangle(flows=DEMAND, problem=problem, algorithm="shortest-path", duration="4 s")).page
    assert "a->b has 30% of its capacity, against" in page.text("blame")
    assert "the verdict does not rest on it" in page.chart("max_utilisation")["caption"]


def test_a_flow_with_no_route_is_not_called_optimal(reported):
    events = [{"at": "5 s", "link_down": pair} for pair in (["a", "b"], ["a", "c"])]
    page = reported(triangle(duration="10 s", events=events), algorithm="central").page
    assert page.chart("rate")["sheets"][0]["remarks"] == ["cut off in epoch 2"]
