"""A worker's turns, on a made-up clock that stands still while the worker computes."""

import asyncio
import math
from collections import Counter
from types import SimpleNamespace

import pytest

from emu.node.lateness import quantile
from emu.runtime.supervision.watchdog import Watchdog
from emu.runtime.transport import protocol
from emu.runtime.transport.sockets import Credentials, new_context
from emu.runtime.worker import worker as module
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import prepare
from tests.support.scenarios import link

AGENT = """
from dataclasses import dataclass
from emu.sdk import Agent

@dataclass
class Word:
    pass

class Talker(Agent):
    messages = (Word,)
    routing = "any"
    parameters = {"period": 0.005}

    def on_start(self, node):
        node.every("talk", self.parameters["period"])

    def on_timer(self, node, name):
        node.send(0, Word())
"""
NODES = 12
# A sleep ends this late, or rounding could leave its timer not quite due.
_HAIR = 1e-9


class MadeUpTime:
    """Stands in for the module `time`, and for the event loop."""

    def __init__(self):
        self.now, self.moments, self.next = 0.0, set(), None

    def monotonic(self):
        self.moments.add(self.now)
        return self.now

    def sleep(self, seconds):
        self.now += seconds + _HAIR

    def call_at(self, when, callback):
        self.next = when + _HAIR, callback
        return SimpleNamespace(cancel=lambda: setattr(self, "next", None))

    def call_soon(self, callback):
        return self.call_at(-math.inf, callback)

    def run(self):
        while self.next:
            (when, callback), self.next = self.next, None
            self.now = max(self.now, when)
            callback()


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Runs a ring for one emulated second in one worker, and sums up what that sent to the coordinator."""

    async def run(*, period=0.005, speed=1.0, alone=True, frames=(), **keys):
        (file := tmp_path / "talker.py").write_text(AGENT)
        scenario = {
            "topology": {"links": [link(f"n{i}", f"n{(i + 1) % NODES}", delay="0.3 ms") for i in range(NODES)]},
            "flows": [{"from": "n0", "to": "n1"}],
            "algorithm": {"name": str(file), "period": period},
            "duration": "1 s",
            **keys,
        }
        time, sent, token = MadeUpTime(), [], Credentials(b"token")
        monkeypatch.setattr(module, "time", time)
        with new_context(0) as context:
            config = module.WorkerConfig("id", "inproc://coordinator", token, token, "inproc://worker", None)
            worker = module.Worker(context, config, Watchdog(), alone=alone)
            worker._loop, worker._control.send = time, sent.append
            orders = [*map(protocol.Configure, node_configs(prepare(scenario))), protocol.Assign(1, None, {}, 0)]
            for order in (*orders, protocol.SetClock(protocol.Clock(0.0, 0.0, speed))):
                worker._on_order("", order)
            worker._on_packet("", protocol.Frames("inproc://peer", frames))
            time.run()
            for part in (worker._scheduler, worker._listener, worker._control):
                part.close()
        batches = [message.batch for message in sent if isinstance(message, protocol.Samples)]
        delays = [port for batch in batches for port in batch["delays"]]
        return SimpleNamespace(
            sent=sent,
            batches=batches,
            turns=len(time.moments),
            worst_ticks=quantile(sum((Counter(batch["lateness"]) for batch in batches), Counter()), 1.0),
            delivered=sum(count for count, *_ in delays),
            excesses=[(achieved - asked) / count for count, asked, achieved, _ in delays if count],
            worst_excess=max(worst for *_, worst in delays),
        )

    return lambda **options: asyncio.run(run(**options))


@pytest.mark.parametrize(("tick", "speed", "rest"), [(0.01, 1, 0.002), (0.005, 1, 0.001), (0.01, 0.5, 0.001)])
def test_a_rest_makes_nothing_early_and_nothing_later_than_its_length_and_is_on_record(serve, tick, speed, rest):
    served = serve(tick=f"{tick} s", speed=speed)
    assert served.turns < 1 / rest + 3
    assert min(served.excesses) >= 0
    assert rest / 2 < served.worst_excess < rest + 1e-6
    # A bin of the histogram is 19% wide.
    assert served.worst_excess <= served.worst_ticks * tick < 1.2 * rest


@pytest.mark.parametrize("options", [{"alone": False}, {"plane": "packets"}])
def test_a_worker_does_not_rest_in_a_shared_loop_or_with_packets(serve, options):
    assert serve(**options).worst_excess < 1e-6


@pytest.mark.parametrize("period", [0.0005, 0.0015, 0.002, 0.003])
def test_a_rest_costs_a_short_timer_no_beats(serve, period):
    assert serve(period=period).delivered >= 0.995 * serve(period=period, alone=False).delivered


def test_every_batch_is_sent_in_order_before_the_worker_is_done(serve):
    served = serve(sample_every="10 ms")
    assert isinstance(served.sent[-1], protocol.Done)
    for node in range(NODES):
        assert [batch["first"] for batch in served.batches if batch["node"] == f"n{node}"] == list(range(0, 101, 10))


def test_a_frame_for_a_port_that_its_node_lacks_is_counted_and_dropped(serve):
    """A frame for a node that is elsewhere is no fault: it can be under way when its worker becomes a spare."""
    places = [("n0", -1), ("n0", 2), ("n0", 1), ("elsewhere", 0)]
    done = serve(frames=[(node, port, 0, (), (), ()) for node, port in places]).sent[-1]
    assert done.rejects.bad_frames == 2
