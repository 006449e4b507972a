import math

import pytest

from topologies.draft import Draft, DraftEdge, complete, distance_km
from topologies.model import Node

DEGREE_KM = 2 * math.pi * 6371 / 360


def parallel(*options):
    return Draft([Node("a"), Node("b")], [DraftEdge("a", "b", **each) for each in options])


@pytest.mark.parametrize(
    ("here", "there", "degrees"),
    [
        ((0, 0), (90, 0), 90),
        ((0, 179), (0, -179), 2),
        ((60, 0), (60, 180), 60),
        ((45, 0), (45, 90), 60),
        ((30, 20), (-30, -160), 180),
        ((51, 7), (51, 7), 0),
    ],
)
def test_distance_follows_the_great_circle(here, there, degrees):
    assert distance_km(Node("a", *here), Node("b", *there)) == pytest.approx(degrees * DEGREE_KM)


def test_half_a_position_gives_no_distance():
    assert distance_km(Node("a", 10, None), Node("b", 0, 0)) is None


def test_a_stated_delay_beats_a_length_which_beats_coordinates():
    draft = parallel({"delay": 0.0, "length_km": 600}, {"length_km": 600}, {})
    draft.nodes = [Node("a", 0, 0), Node("b", 0, 9)]
    network, assumed = complete(draft, capacity=1e9, delay=1.0)
    expected = [0, 0.003, 9 * DEGREE_KM / 200_000]
    assert [edge.delay for edge in network.edges] == pytest.approx(expected, abs=1e-6)
    assert assumed == ["Delays of 2 links come from distance, at 200 km/ms."]


def test_with_nothing_given_the_usual_values_are_assumed_and_said():
    network, (capacity, delay) = complete(parallel({}))
    link = network.links["b->a"]
    assert (link.capacity, link.delay, link.buffer) == (10e9, 0.002, 0.1)
    assert "1 link: assumed 10 Gb/s. Set topology.capacity" in capacity
    assert "1 link: assumed 2 ms. Set topology.delay" in delay


def test_gaps_take_the_median_of_the_other_links():
    stated = [{"capacity": n * 1e9, "delay": n / 1000} for n in (100, 1, 3)]
    network, (capacity, delay) = complete(parallel(*stated, {}))
    assert (network.edges[-1].capacity, network.edges[-1].delay) == (3e9, 0.003)
    assert "3 Gb/s, the median" in capacity
    assert "3 ms, the median" in delay


def test_options_fill_only_gaps_but_the_scale_applies_to_every_delay():
    draft = parallel({"capacity": 1e6, "delay": 0.001, "buffer": 0.0}, {})
    network, assumed = complete(draft, capacity=2e6, delay=0.004, buffer=0.5, delay_scale=5)
    assert [(e.capacity, e.delay, e.buffer) for e in network.edges] == [(1e6, 0.005, 0), (2e6, 0.02, 0.5)]
    assert assumed == []


def test_assumptions_follow_the_sources_own_and_leave_the_draft_alone():
    draft = parallel({"cost": 4}, {})
    draft.assumptions.append("From the file.")
    _, assumed = complete(draft, capacity=1e9, delay=0.001)
    assert assumed == ["From the file.", "No cost is given for 1 link: assumed 1."]
    assert draft.assumptions == ["From the file."]
