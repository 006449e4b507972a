"""What the map chooses to show, and the figures behind it."""

from xml.etree import ElementTree

import numpy as np
import pytest

import emu
from emu.report.series.map_measures import MapMeasures, last_quarter
from emu.report.series.routes import FlowRoutes
from emu.report.series.targets import Targets
from tests.support.scenarios import triangle


def measures_of(reported):
    targets = Targets(reported.record, reported.run.epochs)
    stills = [last_quarter(epoch, whole) for epoch, whole in enumerate(targets.wholes)]
    return MapMeasures(targets, stills, FlowRoutes(reported.record)), targets


def words_of(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


def test_traffic_that_leaves_a_failed_link_comes_to_each_link_of_the_detour(detour):
    view, targets = measures_of(detour)
    moved = dict(zip(targets.links, view.measures["moved"].values[1], strict=True))
    assert moved["Chicago->Houston"] < -1e6
    for link in ("Chicago->Denver", "Denver->São Paulo", "São Paulo->Houston"):
        assert moved[link] > 1e6
    assert view.story(1) == "moved"
    assert detour.page.data["run"]["frames"]["stills"]["stories"][-1] == "moved"


def test_links_that_are_all_full_are_not_drawn_by_their_load(detour):
    assert measures_of(detour)[0].story(0) != "mean"


def test_the_flows_routes_add_up_to_the_loads(detour):
    view, targets = measures_of(detour)
    for rates, window in zip(view.flow_rates, targets.windows, strict=True):
        loads = np.bincount(view.routes.links, rates, len(targets.links))
        assert loads == pytest.approx(detour.record.load[window].mean(axis=0), abs=2e5)


def test_the_routes_of_calls_add_up_to_the_loads_too(reported):
    calls = reported(triangle(flows=[{"from": "a", "to": "b", "erlangs": 14, "bandwidth": "1 Mb/s"}], duration="8 s"))
    view, targets = measures_of(calls)
    loads = np.bincount(view.routes.links, view.flow_rates[0], len(targets.links))
    assert np.count_nonzero(loads) == 3
    assert loads == pytest.approx(calls.record.load[targets.windows[0]].mean(axis=0), abs=1.5e6)


def test_traffic_that_is_cut_off_shows_as_less_load_and_not_as_rerouted(hostile):
    view, _ = measures_of(hostile)
    assert not view.measures["moved"].values[1].any()
    assert view.measures["change"].values[1].min() == pytest.approx(-8e6, rel=0.01)


def test_an_exported_map_says_what_it_shows_and_when(detour):
    assert "Traffic rerouted since the epoch before: 17.5 s to 20 s, in epoch 2" in words_of(detour.run.svg("map"))
    assert "Routes of Chicago->Houston" in words_of(detour.run.svg("map", ["Chicago->Houston"]))
    with pytest.raises(emu.InputError, match="one flow at a time"):
        detour.run.svg("map", ["Chicago->Houston", "Houston->Chicago"])
