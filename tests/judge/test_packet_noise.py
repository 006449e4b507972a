"""What the judge allows for the luck of Poisson packets, and what it does not."""

import math
from typing import ClassVar

import pytest

from emu.sdk import Agent
from tests.support.packets import demand, of_link, recorded
from tests.support.scenarios import link
from tests.support.verdicts.running import following, judged

SOURCES = ("s1", "s2", "s3")


def verdict(factor, source, packet_size, folder):
    """Each source sends `factor` times its optimal rate. They meet on a second link, whose load is not exact."""
    links = [link("a", "b", 24, "5 ms"), *(link(source, "a", 1000, "5 ms") for source in SOURCES)]
    script = {"rates": dict.fromkeys(SOURCES, (f"0.99 * 8e6 * ({factor})",))}
    scenario = {
        "topology": {"links": links},
        "flows": [{"name": source, "from": source, "to": "b"} for source in SOURCES],
        "algorithm": following(script, "utility", 0.02),
    }
    keys = {"plane": "packets", "source": source, "packet_size": packet_size, "tick": "20 ms", "duration": "16 s"}
    return judged(scenario | keys, folder)["verdict"]


@pytest.mark.parametrize(
    ("factor", "source", "packet_size", "right"),
    [
        ("1", "poisson", "1500 B", "converged"),
        ("1.2 - 0.4 * pulse(0.04, 0.02)", "poisson", "1500 B", "inconclusive"),
        ("1.2 - 0.4 * pulse(0.04, 0.02)", "paced", "100 B", "oscillating"),
    ],
    ids=["noise alone", "chatter under the noise", "the same chatter with less noise"],
)
def test_noise_is_no_excuse_for_what_the_sources_did(factor, source, packet_size, right, tmp_path):
    assert verdict(factor, source, packet_size, tmp_path) == right


def test_a_flow_that_loses_every_packet_is_suboptimal(tmp_path):
    """It keeps to a dead link. In some stretches it draws, and so loses, more packets than its rate stands for."""
    scenario = {
        "topology": {"links": [link(*ends, 10) for ends in ("ab", "ac", "cb")]},
        "flows": [{"from": "a", "to": "b"}],
        "algorithm": following({"rates": {"a->b": [1e6, 0]}}, "utility", 0.02),
        "events": [{"at": "1 s", "link_down": ["a", "b"]}],
    }
    keys = {"plane": "packets", "source": "poisson", "tick": "20 ms", "duration": "9 s", "seed": 1}
    result = judged(scenario | keys, tmp_path)
    assert result["verdict"] == "suboptimal", result["reason"]
    assert "(0 b/s against an optimal 10 Mb/s" in result["reason"]


def test_the_steady_load_is_exact_on_a_first_link_and_within_a_few_packets_on_the_next(tmp_path):
    topology = {"links": [link(*ends, 100) for ends in ("am", "mb", "an", "nb")]}
    cross = [{"link": ["a", "m"], "rate": "5 Mb/s"}]
    keys = {"source": "poisson", "splitting": "random", "cross_traffic": cross, "duration": "10 s"}
    record = recorded(tmp_path, topology=topology, flows=[demand(80, paths=2)], **keys)
    first, second = (of_link(record, record.plane_series["steady_load"], name)[2:] for name in ("a->m", "m->b"))
    assert first == pytest.approx(45e6, rel=1e-6)
    packets = second * record.scenario.sample_every / 8000
    assert packets.mean() == pytest.approx(250, abs=0.2)
    assert packets.std() < 2, "where the counts themselves have √250"


class Holder(Agent):
    """Holds its one link's queue at 100 packets. It also swings by `wobble` of the capacity, with a period of 0.8 s."""

    parameters: ClassVar = {"wobble": 0.0}

    def on_flow(self, node, flow):
        node.every("step", 0.01)

    def on_timer(self, node, name):
        capacity, *_, backlog = node.meter(0)
        wobble = self.parameters["wobble"] * capacity * math.sin(2 * math.pi * node.now / 0.8)
        node.offer([self.paths[0].flow], [self.paths[0].label], [capacity + wobble + (8e5 - backlog) / 0.1])


@pytest.mark.parametrize(("wobble", "right"), [(0.0, "converged"), (0.12, "oscillating")])
def test_an_agent_may_cancel_luck_but_not_swing_besides(wobble, right, run):
    scenario = {"topology": {"links": [link("a", "b", 100, buffer="1 s")]}, "flows": [{"from": "a", "to": "b"}]}
    scenario |= {"plane": "packets", "source": "poisson", "duration": "20 s"}
    done = run(scenario, algorithm=Holder, set={"algorithm.wobble": wobble})
    assert done.verdict == right, done.result["reason"]
    assert done.result["epochs"][0]["swing"] > 0.03, "beyond the tolerance of a fluid"
