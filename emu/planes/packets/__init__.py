"""Traffic as packets with sizes and exact times, in FIFO queues with tail drop.

`plane.py` is what the node calls. It keeps its state in the arrays of `state.py`, on which `engine.py` runs compiled.
This module imports neither, so that a stored run opens without numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from emu.node.config import NodeConfig
from emu.node.plane import Column, Plane
from emu.node.share_meter import Floats

if TYPE_CHECKING:
    from emu.planes.packets.plane import PacketPlane


def _build(config: NodeConfig) -> "PacketPlane":
    from emu.planes.packets.plane import PacketPlane

    return PacketPlane(config)


def _load() -> None:
    import_module("emu.planes.packets.plane")


def _least(ticks: Floats, first_sample: int) -> Floats:
    least: Floats = ticks.min(axis=1)
    return least


def _greatest(ticks: Floats, first_sample: int) -> Floats:
    greatest: Floats = ticks.max(axis=1)
    return greatest


PLANE = Plane(
    description="made of packets, in FIFO queues",
    carries=("elastic", "demands", "capped"),
    build=_build,
    # In the order in which `counters.close_tick` writes them.
    columns=(
        Column("packets", "egress"),  # How many were delivered, a second.
        Column("packet_seconds", "egress"),  # The sum of their latencies, a second.
        Column("intended", "ingress"),  # The mean rate at which its source was drawing. With a window, what it sent.
        Column("least_intended", "ingress", _least),
        Column("greatest_intended", "ingress", _greatest),
        Column("refused", "ingress"),  # What the ingress dropped of a demand.
        Column("link_dropped", "link"),  # Of all its traffic.
        Column("queued_packets", "link"),
        Column("ack_load", "link"),
        Column("cross_load", "link"),
        Column("cross_intended", "link"),
        Column("steady_load", "link", has_short_means=True),  # See `steady.py`.
        Column("least_steady", "link", _least),
        Column("greatest_steady", "link", _greatest),
        Column("lost", "flow"),  # What was dropped of it, anywhere.
    ),
    payload=None,
    has_queues=True,
    has_packets=True,
    load=_load,
)
