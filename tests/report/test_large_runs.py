"""A made-up record, far larger than a page can hold, with a few things in it that must not go missing."""

from dataclasses import replace

import numpy as np
import pytest

from emu.record.model import Record
from emu.report.page import render
from emu.report.thinning import MOST_POINTS, Thinning
from topologies.model import Edge, Flow, Network, Node

FLOWS, LINKS, SAMPLES, EPOCHS = 2_000, 1_800, 10_000, 50
SWINGING = 1_234


@pytest.fixture(scope="module")
def large(eventful, parse):
    nodes = [f"n{i}" for i in range(LINKS // 2)]
    network = Network(map(Node, nodes), [Edge(nodes[i - 1], nodes[i], 1e7, 0.001) for i in range(len(nodes))])
    flows = tuple(Flow(f"flow {i}", "n0", "n1") for i in range(FLOWS))
    span = SAMPLES // EPOCHS * eventful.record.scenario.sample_every
    scenario = replace(eventful.record.scenario, network=network, flows=flows, duration=EPOCHS * span)

    # Noise, as round numbers would make the page look smaller than it gets.
    rates = np.random.default_rng(1).random((SAMPLES, FLOWS), np.float32)
    rates *= 1e5
    rates += 4.95e6
    rates[:, SWINGING] = np.resize([1e6, 9e6], SAMPLES)
    loads = rates[:, :LINKS]
    record = Record(scenario, loads, loads, loads, loads, rates, rates, np.zeros(SAMPLES))
    link = {"load": 5.01e6, "capacity": 1e7, "up": True, "optimal_load": 5e6}
    epoch = eventful.run.epochs[0] | {
        "flows": {flow.name: {"rate": 5.01e6, "optimal_rate": 5e6} for flow in flows},
        "links": dict.fromkeys(network.links, link),
        "cut_off": [flow.name for flow in flows[:1000]],
    }
    epochs = [epoch | {"start": i * span, "end": (i + 1) * span} for i in range(EPOCHS)]
    html = render(record, eventful.run.result | {"epochs": epochs})
    return parse(html), list(network.links)


def test_the_size_stays_bounded(large):
    page, _ = large
    assert len(page.html) - len(page.text("plotly")) < 5e6


def test_the_page_says_what_it_leaves_out(large):
    page, _ = large
    assert "Only the 120 most telling of 2,000 flows" in page.text("flows-picker")
    assert "Only the 60 most telling of 1,800 links" in page.text("links-picker")
    assert "Only the first 60 are here" in page.text("flows-50")
    assert "and 600 more, which result.json lists" in page.text("epochs")
    assert "Each point is the mean of 13 samples" in page.text("main")


def test_a_swing_about_the_optimum_is_shown_at_its_full_height(large):
    page, links = large
    for kind, name, low, high in (("flows", f"flow {SWINGING}", 1, 9), ("links", links[SWINGING], 0.1, 0.9)):
        series = page.series(kind)[name]
        assert series["shown"]
        assert (set(series["least"]), set(series["greatest"])) == ({low}, {high})


def test_thinning_keeps_a_single_spike_and_leaves_holes_open():
    series = np.ones(3 * MOST_POINTS - 1)
    series[:4], series[-1] = np.nan, 7
    curve = Thinning(len(series)).curve(series)
    assert curve["mean"] == [None, *[1] * (MOST_POINTS - 2), 4]
    assert (curve["least"][-1], curve["greatest"][-1]) == (1, 7)
