"""Real calls, against exact blocking."""

import numpy as np
import pytest
from msgspec.structs import replace

from emu.node.config import PortState
from emu.planes.calls import PLANE
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import prepare
from tests.support.calls import calls, exact_blocking, line
from tests.support.scenarios import kite, storm

FIXED = {"name": "implied-costs", "eta": 0}


@pytest.mark.parametrize(("loads", "sizes", "circuits"), [([2], [1], 2), ([20], [1], 20), ([5, 2], [1, 3], 10)])
def test_one_link_blocks_as_erlang_b_and_kaufman_roberts_say(run, loads, sizes, circuits):
    """The calls are shorter than the tick, so this fails unless their order within it is kept."""
    flows = [
        calls("ab", load, size, name=f"f{size}", holding_time="10 ms") for load, size in zip(loads, sizes, strict=True)
    ]
    result = run(line([circuits], *flows, algorithm=FIXED, duration="20 s"))
    record = result._record
    made, connected = (
        record.plane_series[name][20:].reshape(20, -1, len(sizes)).sum(axis=1) for name in ("attempted", "connected")
    )
    batches, exact = 1 - connected / made, np.array(exact_blocking(loads, sizes, circuits))
    # Student's t for 19 degrees of freedom, at 1%.
    assert (abs(batches.mean(axis=0) - exact) < 2.86 * batches.std(axis=0, ddof=1) / 20**0.5).all()
    assert result.epochs[0]["flows"]["f1"]["blocking"] == pytest.approx(exact[0], abs=0.05)
    assert record.greatest[:, 0].max() == circuits * 1e6
    assert record.load[20:, 0].mean() == pytest.approx(1e6 * (1 - exact) @ (np.array(loads) * sizes), rel=0.03)


LONG = {"holding_time": "1000 h"}


@pytest.mark.parametrize(
    "fault",
    [
        {"link_down": ["b", "c"]},
        {"link_down": ["b", "c"], "silent": True},
        {"link_down": ["b", "c"], "one_way": True},
        {"crash": "b"},
        {"crash": "a"},
        {"crash": "d"},
        {"pause": "c"},
    ],
)
def test_a_failure_frees_every_circuit_of_the_calls_on_it(run, fault):
    """No call ends by itself here, so only releases can empty the links."""
    flows = [calls("ad", 1e8, **LONG)]
    result = run(line([9, 9, 9], *flows, algorithm=FIXED, events=[{"at": "2 s", **fault}], duration="4 s"))
    for series in (result.load("a->b"), result.load("b->c"), result.load("c->d"), result.rate("a->d")):
        assert (series[result.times < 2][-1], series[-1]) == (9e6, 0)


def test_a_call_that_is_blocked_gives_back_the_circuits_before(run):
    flows = [calls("ac", 1e8, **LONG, stop="2 s")]
    scenario = line([50, 3], *flows, algorithm=FIXED, duration="3 s")
    scenario["topology"]["links"][0] = {"from": "a", "to": "b", "capacity": "50 Mb/s", "delay": "2 ms"}
    result = run(scenario)
    assert result.load("a->b").max() > 3e6 == result.load("a->b")[-1]


def test_a_link_that_shrinks_drops_the_calls_that_no_longer_fit(run):
    events = [{"at": "2 s", "capacity": {"link": ["b", "c"], "rate": "4.5 Mb/s"}}]
    result = run(line([9, 9], calls("ac", 1e8, **LONG, stop="1.9 s"), algorithm=FIXED, events=events, duration="3 s"))
    assert result.load("a->b")[-1] == result.load("b->c")[-1] == result.rate("a->c")[-1] == 4e6


def test_a_release_that_catches_up_with_its_set_up_takes_no_circuit():
    """In real time, two of a late neighbour's payloads can come in one tick."""
    planes = []
    for config in node_configs(prepare(line([9], calls("ab", 1e9, **LONG), algorithm=FIXED))):
        planes.append(plane := PLANE.build(config))
        plane.start(0)
        port = next(command.state for command in config.commands if isinstance(command.state, PortState))
        plane.set_port(port)
    (a, b), label = planes, np.zeros(1, np.int64)
    a.set_flow(0, True, 1e16)
    a.offer(label, label, np.array([1e16]))
    a.advance(0.0)
    b.receive(0, a.transmit(0)[0], 0.0, True)
    assert a.forwarded(label) == 9e6
    a.set_port(replace(port, capacity=4e6))
    b.receive(0, a.transmit(0)[0], 0.0, True)
    b.advance(0.0)
    assert a.forwarded(label) == b.forwarded(label) == 4e6


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2))])
def test_no_storm_overloads_a_link_or_leaks_a_circuit(run, seed):
    flows = [calls(ends, 6, size, stop="5 s", holding_time="0.2 s") for ends, size in [("ae", 1), ("be", 2), ("ea", 1)]]
    result = run(kite(flows=flows, events=storm(5), duration="8 s", seed=seed))
    assert {epoch["peak_overload"] for epoch in result.epochs} == {0}
    assert result._record.load[-1].sum() == result._record.delivered[-1].sum() == 0
    assert result._record.load.min() == 0 < result._record.load.max()
