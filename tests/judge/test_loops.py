from random import Random

import networkx as nx
import numpy as np
import pytest

from emu.judge.loops import loops_of
from emu.planes.forwarding import ForwardingTable
from emu.record.model import RouteChanges
from tests.support.records import made_up
from tests.support.scenarios import kite, scripted, triangle

SENDING = [{"at": 0, "offer": [[0, 7, 10e6]], "route": {7: {"b": 1}}}]


def idle_loop(run, *spans, events=()):
    """The flow is at its optimum, while a label with no traffic goes from a to c and, at times, back."""
    steps = [{"at": at, "route": {9: {to: 1}}} for span in spans for at, to in zip(span, "ab", strict=False)]
    script = scripted(a=[*SENDING, {"at": 0, "route": {9: {"c": 1}}}], c=steps)
    scenario = triangle(algorithm=script, duration="8 s", events=list(events))
    return run(scenario, set={"flows.f.max": "10 Mb/s"}).epochs[-1]


@pytest.mark.parametrize(
    ("spans", "verdict"),
    [
        ([], "converged"),
        ([(1, 2), (3, 3.001)], "converged"),
        ([(5, 6.5)], "unsettled"),
        ([(6.2, 6.3), (7.5, 7.6)], "suboptimal"),
        ([(1,)], "suboptimal"),
    ],
)
def test_a_loop_in_the_window_denies_convergence(run, spans, verdict):
    epoch = idle_loop(run, *spans)
    assert (epoch["verdict"], epoch["loops"]) == (verdict, len(spans))
    if spans:
        assert epoch["first_loop"] == {"at": pytest.approx(spans[0][0], abs=0.015), "nodes": ["c", "a"]}


def test_a_cycle_over_a_dead_link_is_a_loop_only_once_it_is_repaired(run):
    cut = {"at": "0 s", "link_down": ["a", "c"]}
    assert idle_loop(run, (1,), events=[cut])["loops"] == 0
    assert idle_loop(run, (1,), events=[cut, {"at": "2 s", "link_up": ["a", "c"]}])["first_loop"]["at"] == 2


def test_a_crash_empties_the_table(run):
    """The restarted agent runs its script again, and takes 3 s to close the loop anew."""
    epoch = idle_loop(run, (3,), events=[{"at": "4 s", "restart": "c"}])
    assert epoch["first_loop"]["at"] == pytest.approx(7, abs=0.015)


@pytest.mark.parametrize("stretch", [1, 1000])
@pytest.mark.parametrize("seed", range(10))
def test_the_replay_agrees_with_a_full_search_after_every_change(monkeypatch, seed, stretch):
    monkeypatch.setattr("emu.judge.loops._LEAST_STRETCH", stretch)
    rng, record = Random(seed), made_up(kite(duration="1 s"), {}, {})
    links = list(record.scenario.network.links.values())
    used, looping, expected, rows = [set(), set()], [None, None], [], []
    for step in range(400):
        label = rng.randrange(2)
        drop = len(used[label]) > rng.randint(3, 7)
        link = rng.choice(sorted(used[label] if drop else set(range(len(links))) - used[label]))
        used[label] ^= {link}
        rows.append((step, label, link, not drop))
        acyclic = nx.is_directed_acyclic_graph(nx.DiGraph((links[k].tail, links[k].head) for k in used[label]))
        if not acyclic and not looping[label]:
            looping[label] = [step, np.inf]
            expected.append(looping[label])
        elif acyclic and looping[label]:
            looping[label][1], looping[label] = step, None
    record.route_changes = [RouteChanges(*map(np.array, zip(*rows, strict=True)))]
    assert len(expected) > 5
    assert [[loop.start, loop.end] for loop in loops_of(record)] == expected


@pytest.mark.parametrize("closes", range(1, 12))
def test_a_loop_is_found_however_many_changes_lie_between_its_links(monkeypatch, closes):
    monkeypatch.setattr("emu.judge.loops._LEAST_STRETCH", 1)
    record = made_up(triangle(duration="1 s"), {}, {})
    there, back = map(list(record.scenario.network.links).index, ("a->c", "c->a"))
    rows = [(step, 0, there, step % 2 == 0) for step in range(12)]
    rows += [(0, 9, there, True), (closes, 9, back, True), (closes + 0.5, 9, back, False)]
    record.route_changes = [RouteChanges(*map(np.array, zip(*rows, strict=True)))]
    assert [(loop.label, loop.start, loop.end) for loop in loops_of(record)] == [(9, closes, closes + 0.5)]


def leaking(run, *shares, runtime="virtual", **keys):
    """The flow's label goes from a to c and on to b. From each time, c sends that share of it back to a."""
    steps = [{"at": at, "route": {7: {"a": share, "b": 1 - share}}} for at, share in shares]
    script = scripted(a=[{"at": 0, "offer": [[0, 7, 2e6]], "route": {7: {"c": 1}}}], c=steps)
    return run(triangle(algorithm=script, duration="8 s", **keys), runtime=runtime, set={"flows.f.max": "2 Mb/s"})


@pytest.mark.parametrize("plane", ["fluid", "packets"])
@pytest.mark.parametrize(
    ("shares", "verdict", "slight"),
    [
        ([(0, 1e-300)], "converged", 1),
        ([(0, 0.9e-4)], "converged", 1),
        ([(0, 1e-4)], "suboptimal", 0),
        ([(0, 0.01), (1, 1e-3), (2, 1e-5), (3, 1e-9)], "converged", 1),
        ([(0, 1e-3), (5, 1e-9)], "unsettled", 0),
        ([(0, 1e-9), (7, 1e-3)], "suboptimal", 0),
        ([(0, 1e-9), (6.2, 1e-3), (6.21, 1e-9), (7.5, 1e-3), (7.51, 1e-9)], "suboptimal", 0),
        ([(0, 1e-9), (1, 0)], "converged", 0),
    ],
)
def test_a_loop_that_carries_next_to_nothing_is_counted_and_fails_no_run(run, plane, shares, verdict, slight):
    result = leaking(run, *shares, plane=plane)
    (epoch,) = result.epochs
    assert (epoch["verdict"], epoch["loops"], epoch["slight_loops"]) == (verdict, 1, slight)
    assert epoch["first_loop"]["at"] < 0.02
    assert ("loop" in epoch["reason"]) == (verdict != "converged")
    assert ("Too slight to matter" in result.report.read_text()) == bool(slight)


@pytest.mark.parametrize(("share", "verdict"), [(1e-6, "suboptimal"), (1e-12, "converged")])
def test_a_hash_could_give_a_small_share_a_whole_connection(run, share, verdict):
    assert leaking(run, (0, share), plane="packets", splitting="hash").verdict == verdict


def test_a_share_that_was_slight_before_a_crash_hides_no_later_loop(run):
    """The restarted agent's first share is notable, and takes the place of the slight one that the crash withdrew."""
    steps = [{"at": at, "route": {9: {"a": share, "b": 1 - share}}} for at, share in ((0, 0.5), (3, 1e-9))]
    script = scripted(a=[*SENDING, {"at": 0, "route": {9: {"c": 1}}}], c=steps)
    scenario = triangle(algorithm=script, duration="8 s", events=[{"at": "5.5 s", "restart": "c"}])
    last = run(scenario, set={"flows.f.max": "10 Mb/s", "sample_every": "10 ms"}).epochs[-1]
    assert (last["verdict"], last["slight_loops"]) == ("suboptimal", 0)


def test_many_small_shares_are_slight_only_as_far_as_they_add_up_to_next_to_nothing():
    changes = ForwardingTable(5).update(np.array([7]), [[7e-5, 1e-200, 0.9, 6e-5, 0]])[1]
    assert (changes.links.tolist(), changes.slight.links.tolist()) == ([0, 1, 2, 3], [1, 3])


@pytest.mark.parametrize("seed", range(5))
def test_notable_loops_agree_with_a_full_search_of_the_larger_shares(seed):
    rng, record = Random(seed), made_up(kite(duration="1 s"), {}, {})
    links = list(record.scenario.network.links.values())
    table, shares, expected = ForwardingTable(len(links)), np.zeros(len(links)), {0: [], 1e-4: []}
    for step in range(600):
        shares[rng.randrange(len(links))] = rng.choice([0, 0, 0, 0, 1e-7, 0.05, 0.05])
        changes = table.update(np.array([3]), [shares])[1]
        for kept, new in ((record.route_changes, changes), (record.slight_changes, changes.slight)):
            kept += [RouteChanges(np.full(len(new.links), step), *new[:3])] if new else []
        for least, steps in expected.items():
            graph = nx.DiGraph(
                (link.tail, link.head) for link, share in zip(links, shares, strict=True) if share > least
            )
            steps += [] if nx.is_directed_acyclic_graph(graph) else [step]

    def steps_of(loops):
        return [step for step in range(600) if any(loop.start <= step < loop.end for loop in loops)]

    loops = loops_of(record)
    assert len(expected[0]) > len(expected[1e-4]) > 0
    assert steps_of(loops) == expected[0]
    assert steps_of([part for loop in loops for part in loop.notable]) == expected[1e-4]
    assert all(loop.start <= part.start < part.end <= loop.end for loop in loops for part in loop.notable)


@pytest.mark.realtime
def test_slight_shares_reach_the_record_from_other_processes(run):
    (epoch,) = leaking(run, (0, 1e-9), runtime="processes", speed=2).epochs
    assert (epoch["loops"], epoch["slight_loops"]) == (1, 1)
