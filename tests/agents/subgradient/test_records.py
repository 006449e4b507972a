"""The gossip leaves out what a neighbour holds. Whatever is lost, a record that is taken in must be whole."""

from random import Random

import numpy as np
import pytest

from agents.subgradient.records import Records
from agents.subgradient.topology_map import TopologyMap
from emu.sdk import Link
from tests.support.lsps import records_in

NODES = "abc"
LINE = TopologyMap([Link(a + b, a, b, 1, 0, 1) for a, b in ("ab", "ba", "bc", "cb")], {"a": [0], "b": [1, 2], "c": [3]})
FAR_ENDS = {"a": [("b", 0)], "b": [("a", 0), ("c", 0)], "c": [("b", 1)]}
"""The neighbour on each port, and its own port."""


def started(name, incarnation=0):
    return Records(LINE, name, incarnation, len(FAR_ENDS[name]), 1.0)


def messages(records, port):
    origin, found = 0, []
    while origin < len(NODES):
        origin = records.write(port, origin)
        found.append(records.outbox[: records.written].copy())
    return found


def step(nodes, name, now, reserved=None):
    """Returns each message with its receiver and port."""
    records = nodes[name]
    records.begin_period(now)
    if reserved is not None:
        records.renew_own(records.reserved, np.array(reserved, float))
    return [(*far_end, words) for port, far_end in enumerate(FAR_ENDS[name]) for words in messages(records, port)]


def deliver(nodes, now, sent):
    for name, port, words in sent:
        nodes[name].hear(now, port, words)


def reserved_in(sent):
    return [record["reserved"] for *_, words in sent for record in records_in(words, [1, 2, 1])]


def test_a_part_is_repeated_until_the_neighbour_says_that_it_holds_it():
    nodes = {name: started(name) for name in NODES}
    assert reserved_in(step(nodes, "a", 0, [7, 8])) == [[7, 8]]
    deliver(nodes, 1, sent := step(nodes, "a", 1))
    assert reserved_in(sent) == [[7, 8]]
    deliver(nodes, 1, step(nodes, "b", 1))
    assert reserved_in(step(nodes, "a", 2, [7, 8])) == [None]
    assert reserved_in(step(nodes, "a", 3, [9])) == [[9]]


def test_a_neighbour_that_restarts_and_cannot_answer_still_gets_whole_records():
    nodes = {name: started(name) for name in NODES}
    deliver(nodes, 0, step(nodes, "a", 0, [7, 8]))
    deliver(nodes, 0, step(nodes, "b", 0))
    nodes["b"] = started("b", 1)
    deliver(nodes, 1, step(nodes, "a", 1))
    assert not nodes["b"].is_live[0]
    deliver(nodes, 4, step(nodes, "a", 4))
    assert (nodes["b"].is_live[0], nodes["b"].reserved.of(0).tolist()) == (True, [7, 8])


def test_a_record_dies_after_20_periods_and_a_repeat_does_not_revive_it():
    nodes = {name: started(name) for name in NODES}
    nodes["a"].room[0] = 5
    deliver(nodes, 0, sent := step(nodes, "a", 0))
    for now, room in ((20, 5), (21, 0), (22, 0)):
        step(nodes, "b", now)
        deliver(nodes, now, sent)
        assert (nodes["b"].is_live[0], nodes["b"].room[0]) == (bool(room), room)


def test_long_records_go_in_several_messages():
    nodes = {name: started(name) for name in NODES}
    deliver(nodes, 0, step(nodes, "a", 0, [1] * 20_000))
    deliver(nodes, 0, sent := step(nodes, "b", 0, [2] * 20_000))
    assert [name for name, _, _ in sent] == ["a", "c", "c"]
    assert [nodes["c"].reserved.of(origin).sum() for origin in (0, 1)] == [20_000, 40_000]


@pytest.mark.parametrize("seed", range(5))
def test_under_loss_disorder_and_restarts_a_record_is_always_one_that_its_origin_made(seed):
    rng, nodes = Random(seed), {name: started(name) for name in NODES}
    made, under_way, latest = {}, [], {name: [] for name in NODES}
    for turn in range(400):
        name, is_calm = NODES[turn % 3], turn > 370
        if not is_calm and rng.random() < 0.05:
            nodes[name], latest[name] = started(name, turn), []
        elif not is_calm and rng.random() < 0.3:
            latest[name] = [rng.random() for _ in range(rng.randrange(200))]
        sent = step(nodes, name, turn / 3, latest[name])
        made[name, nodes[name].stamps[turn % 3]] = latest[name]
        under_way += [] if is_calm else sent * rng.randrange(3)
        rng.shuffle(under_way)
        deliver(nodes, turn / 3, sent if is_calm else under_way[4:])
        del under_way[4:]
        for records in nodes.values():
            for origin in np.flatnonzero(records.stamps % 2**32):
                assert records.reserved.of(origin).tolist() == made[NODES[origin], records.stamps[origin]]
    for records in nodes.values():
        assert [records.reserved.of(origin).tolist() for origin in range(3)] == list(latest.values())
