"""The compiled core must write the record that the node driver writes, on random networks under every fault.

The laws are chaotic, so a single bit of difference in what an agent sees would soon show in the rates.
Only sums that no agent reads may differ, in their last digit, since numpy adds up in another order.
"""

from random import Random

import numpy as np
import pytest

from emu.core import network
from emu.launch import Launch, Outcome
from emu.node.codec import Stream
from emu.node.lateness import ON_TIME
from emu.scenario.parsing.overrides import from_options
from emu.scenario.prepare import prepare
from tests.support.command import ROOT
from tests.support.scenarios import pair

DURATION = 6
ELASTIC = ({}, {"weight": 3, "fairness": 2}, {"min": "1 Mb/s"}, {"max": "2 Mb/s", "shift": "0.1 Mb/s"})
DEMANDS = ({"demand": "2 Mb/s"}, {"demand": "7 Mb/s"})
REQUESTS = ({"levels": ["2 Mb/s", "6 Mb/s"], "priority": 1}, {"levels": ["7 Mb/s"], "priority": 5, "max_wait": "1 s"})
QUICK = {"period": "0.2 s"}
USUAL = [
    ("sliding-mode", {}, ELASTIC),
    ("sliding-mode", {"mode": "paper", "period": "13 ms"}, ELASTIC),
    ("node-prices", {}, ELASTIC),
    ("node-prices", {}, DEMANDS),
    ("node-prices", {"mode": "paper", "period": "20 ms"}, ELASTIC),
    ("opiate", {}, DEMANDS),
    ("subgradient", {}, REQUESTS),
    ("central", {"at": "n0", **QUICK}, ELASTIC),
    (str(ROOT / "tests" / "support" / "unruly_kernel.py"), {}, ELASTIC),
]
OTHERS = [
    ("sliding-mode", {"mode": "static", "dead_path": "all-links", "class_term": "switch"}, ELASTIC),
    ("sliding-mode", {"mode": "paper", "dead_path": "empty"}, ELASTIC),
    *(("node-prices", {"mode": mode}, ELASTIC) for mode in ("fast", "dual", "primal")),
    ("node-prices", {"loop_prevention": "flag"}, ELASTIC),
    ("opiate", {"mode": "paper", **QUICK}, DEMANDS),
    ("subgradient", {"mode": "paper", "set_up": "every-round"}, REQUESTS),
    ("shortest-path", {}, ELASTIC),
    ("ecmp", {}, DEMANDS),
    ("mate", QUICK, DEMANDS),
    ("php", {}, REQUESTS),
]


def scenario(seed, algorithm, parameters, traffic):
    """A ring with chords, a parallel link and a one-way link. Each fault comes once, at any moment."""
    rng = Random(seed)
    nodes = [f"n{number}" for number in range(rng.randint(4, 6))]
    pairs = [[node, nodes[number - 1]] for number, node in enumerate(nodes)]

    def link(**ends):
        return {**ends, "capacity": f"{rng.choice((5, 10, 40))} Mb/s", "delay": f"{rng.choice((0.1, 2, 10, 37))} ms"}

    links = [link(between=ends) for ends in (*pairs, pairs[0], [nodes[0], nodes[2]])]
    links.append(link(**{"from": nodes[1], "to": nodes[3]}))
    flows = [{"name": f"f{number}", **rng.choice(traffic)} for number in range(7)]
    for flow in flows:
        flow["from"], flow["to"] = rng.sample(nodes, 2)
    flows[0] |= {"start": "1 s", "stop": "4.003 s"}

    def cable():
        return rng.choice(pairs[1:])

    def node():
        return rng.choice(nodes)

    faults = [
        ({"link_down": (ends := cable())}, {"link_up": ends}),
        ({"link_down": (ends := cable()), "silent": True}, {"link_up": ends}),
        ({"link_down": (ends := cable()), "one_way": True}, {"link_up": ends}),
        ({"crash": (name := node())}, {"restart": name}),
        ({"pause": (name := rng.choice([other for other in nodes if other != name]))}, {"resume": name}),
        ({"partition": nodes[:2]}, {"heal": True}),
        ({"impair": {"link": cable(), "loss": 0.2, "duplicate": 0.2, "delay": "13 ms", "jitter": "45 ms"}},),
        ({"capacity": {"link": cable(), "rate": "3 Mb/s"}},),
        ({"cross_traffic": {"link": cable(), "rate": "4 Mb/s"}},),
        ({"demand": {"flow": "f1", "rate": "1.5 Mb/s"}},),
        ({"clock": {"node": node(), "drift": rng.choice((-0.2, 0.07))}},),
    ]
    events = []
    for fault in faults:
        at = rng.uniform(0.3, DURATION - 1.5)
        for step in fault:
            events.append({"at": f"{at:.4f} s", **step})
            at += rng.choice((0.002, 0.05, 0.3, 1.4))
    return {
        "topology": {"links": links},
        "flows": flows,
        "algorithm": {"name": algorithm, **parameters},
        "events": events,
        "duration": f"{DURATION} s",
        "tick": "10 ms",
        "sample_every": rng.choice(("10 ms", "50 ms", "400 ms")),
        "seed": seed,
    }


def record_of(prepared, folder, traced=()):
    Launch(prepared, folder, None, traced).run(finish=lambda folder, *_: Outcome(folder, {}, None))
    with (folder / "samples.msgpack").open("rb") as file:
        entries = list(Stream(file))
    assert entries[-1][1]["failure"] is None, entries[-1][1]["details"]
    batches = [body for kind, body in entries if kind == "batch"]
    for batch in batches:
        # The driver counts frames and wake-ups as being on time, and the core counts ticks.
        assert set(batch.pop("lateness")) <= {ON_TIME}
        batch["notes"] = sorted(batch["notes"], key=lambda note: note[0])
    return batches


def assert_same(core, driver, place):
    if isinstance(driver, dict):
        assert core.keys() == driver.keys(), place
        for key in driver:
            assert_same(core[key], driver[key], (*place, key))
    elif isinstance(driver, list | tuple):
        assert len(core) == len(driver), place
        for index, (one, other) in enumerate(zip(core, driver, strict=True)):
            assert_same(one, other, (*place, index))
    elif isinstance(driver, np.ndarray):
        assert (core.dtype, core.shape) == (driver.dtype, driver.shape), place
        if not np.array_equal(core, driver):
            last_digit = {"float32": 2**-23, "float64": 1e-13}.get(driver.dtype.name, 0)
            # What is dropped is a difference of large rates.
            np.testing.assert_allclose(core, driver, last_digit, 1e-6 * (place[-1] == "dropped"), err_msg=str(place))
    elif isinstance(driver, float):
        assert core == pytest.approx(driver, rel=1e-13, abs=1e-6 * (place[-1] == "dropped")), place
    else:
        assert core == driver, place


def compare(written, tmp_path, monkeypatch, traced=()):
    prepared = prepare(written, from_options(runtime="virtual"))
    on_core = record_of(prepared, tmp_path / "core", traced)
    monkeypatch.setattr(network, "runs_plane", lambda _: False)
    on_driver = record_of(prepared, tmp_path / "driver", traced)
    assert_same(on_core, on_driver, ())
    return on_core


CASES = [
    *((seed, *case) for seed, case in enumerate(USUAL)),
    *(pytest.param(seed, *case, marks=pytest.mark.slow) for seed, case in enumerate(OTHERS + USUAL, len(USUAL))),
    *(
        pytest.param(seed, *case, marks=[pytest.mark.slow, pytest.mark.long])
        for seed, case in enumerate((USUAL + OTHERS) * 6, 100)
    ),
]


@pytest.mark.parametrize(("seed", "algorithm", "parameters", "traffic"), CASES, ids=lambda value: str(value)[-12:])
def test_the_records_are_the_same(seed, algorithm, parameters, traffic, tmp_path, monkeypatch):
    batches = compare(scenario(seed, algorithm, parameters, traffic), tmp_path, monkeypatch)
    assert sum(batch["bits"]["delivered"] for batch in batches) > 0
    assert sum(batch["counts"].get("lost", 0) for batch in batches) > 0


def test_the_traces_are_the_same(tmp_path, monkeypatch):
    compare(scenario(0, *USUAL[0]), tmp_path, monkeypatch, traced=["n1"])
    on_core, on_driver = ((tmp_path / name / "trace.jsonl").read_text() for name in ("core", "driver"))
    assert on_core == on_driver
    assert '"kind": "CongestionBits"' in on_core


def test_the_messages_of_both_incarnations_are_counted(run):
    """The restart falls inside a batch, and gives a user's agent new classes. b tells a every 20 ms."""
    events = [{"at": "1.25 s", "restart": "b"}]
    result = run(pair(duration="2 s", events=events), algorithm=ROOT / "examples" / "own-algorithm" / "link_prices.py")
    assert result.result["messages"]["sent"] == pytest.approx(100, abs=2)
