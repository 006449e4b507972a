import math
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import astuple

from emu.node.codec import pack, unpack
from emu.node.driver import Driver
from emu.node.plane import find_plane
from emu.runtime.scheduler import Scheduler
from emu.runtime.supervision.watchdog import Watchdog
from emu.runtime.transport import protocol
from emu.runtime.transport.addresses import endpoint, split
from emu.runtime.transport.protocol import ToCoordinator, ToHost, ToPeer, ToWorker, decode
from emu.scenario.node_configs import node_configs
from emu.scenario.prepare import prepare
from tests.support.scenarios import kite, pair, storm

FRAME = ("b", 0, 7, (), ((0.2, 0.1, b"x", False),), ((0.3, b"packets"),))
CONFIG = node_configs(prepare(kite(events=storm(3))))[0]


def spoilt(value):
    """Every copy with one part of another type, or with NaN for a number."""
    yield {"no": "such"} if not isinstance(value, dict) else 1
    if isinstance(value, float):
        yield math.nan
    if isinstance(value, bytes):
        yield "text"
    if isinstance(value, tuple):
        for index, item in enumerate(value):
            for other in spoilt(item):
                yield (*value[:index], other, *value[index + 1 :])


@pytest.mark.parametrize(
    ("accepted", "message"),
    [
        (ToPeer, protocol.Frames("tcp://x", (FRAME,))),
        (ToHost, protocol.Start("id", "a", "fluid")),
        (ToCoordinator, protocol.Heartbeat((0.1, 5, 0, 0), (0, 0), {"tcp://x": 0.5})),
        (ToWorker, protocol.Configure(CONFIG)),
    ],
)
def test_a_message_with_any_part_wrong_is_refused(accepted, message):
    assert type(decode(pack(message), accepted)) is type(message)
    values = unpack(pack(message))
    for wrong in (values[:-1], (*values, 0), ("other", *values[1:]), *spoilt(values)):
        assert decode(pack(wrong), accepted) is None, wrong


def packet_with(payload):
    return protocol.Frames("tcp://x", ((*FRAME[:3], ((0.2, 0.1, 0, True, True, payload),), *FRAME[4:]),))


@pytest.mark.parametrize(
    ("plane", "message"),
    [
        ("fluid", packet_with((b"keys", b"rates"))),
        ("fluid", packet_with(None)),
        ("calls", packet_with((bytes(48), bytes(16), (b"", b"")))),
        ("packets", packet_with(None)),
        ("fluid", protocol.PeerPing("tcp://x", 1.0)),
    ],
)
def test_a_peers_packet_arrives_as_it_was_sent_or_not_at_all(plane, message):
    read, data = protocol.peer_decoder(find_plane(plane).payload), protocol.encode(message)
    assert isinstance(read(data), type(message))
    assert astuple(read(data)) == astuple(message)
    values = unpack(data)
    for wrong in (values[:-1], (*values, 0), ("other", *values[1:]), *spoilt(values)):
        assert read(pack(wrong)) is None, wrong
    for broken in (*(data[:size] for size in range(len(data))), data + b"\0", data.replace(b"tcp", b"\xffcp")):
        assert read(broken) is None, broken


def test_a_payload_of_any_type_still_holds_no_nan():
    read = protocol.peer_decoder(Any)
    assert read(protocol.encode(packet_with(((1, 2.0),)))) == decode(pack(packet_with(((1, 2.0),))), ToPeer)
    assert read(protocol.encode(packet_with(((1, math.nan),)))) is None


def test_a_frame_may_hold_numpys_numbers():
    sent = protocol.encode(packet_with((np.float64(0.5), np.int64(3), np.True_)))
    assert sent == protocol.encode(packet_with((0.5, 3, True)))


def test_a_message_for_another_receiver_is_refused():
    assert decode(pack(protocol.Kill("id")), ToCoordinator) is None


def test_a_nodes_configuration_arrives_as_it_was_sent():
    arrived = decode(pack(protocol.Configure(CONFIG)), ToWorker).config
    assert unpack(pack(arrived)) == unpack(pack(CONFIG))
    assert arrived.commands == CONFIG.commands


def test_samples_need_every_series_and_may_hold_nan_only_in_the_trace():
    batches = []
    scheduler = Scheduler(map(Driver, node_configs(prepare(pair(duration="1 s")))), Watchdog(), batches.append)
    while not batches:
        scheduler.wake_next(scheduler.next_wake)

    def arrives(**changes):
        return decode(pack(protocol.Samples(batches[0] | changes)), ToCoordinator)

    assert arrives(trace=[{"body": math.nan}]).batch.keys() == batches[0].keys()
    assert arrives(load=[1.0]) is arrives(bits={"offered": math.nan}) is None


def test_join_and_refused_keep_the_form_that_every_version_reads():
    assert unpack(pack(protocol.Join("1.0", ()))) == ("join", "1.0", ())
    assert unpack(pack(protocol.Refused("cause", "fix"))) == ("refused", "cause", "fix")


FROM_PEER = protocol.peer_decoder(find_plane("calls").payload)
LEAVES = st.none() | st.booleans() | st.floats() | st.binary() | st.sampled_from(["samples", "frames", "join"])


@given(st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(LEAVES, inner, max_size=2)))
def test_no_value_makes_decoding_raise(value):
    for accepted in (ToPeer, ToHost, ToCoordinator, ToWorker):
        assert isinstance(decode(pack(value), accepted), accepted | None)
    assert isinstance(FROM_PEER(pack(value)), ToPeer | None)


def test_the_deepest_nesting_that_msgpack_takes_is_refused():
    assert decode(pack(("join", "1.0", None))[:-1] + b"\x91" * 1020 + b"\xc0", ToCoordinator) is None


def test_an_ipv6_address_stands_in_brackets():
    assert endpoint(*split("[::1]:7700", "")) == "tcp://[::1]:7700"
