"""Traffic as rates, which move from link to link once a tick. There are no packets, and nothing is random."""

from emu.node.plane import Plane
from emu.planes.fluid.plane import FluidPlane, Rates

PLANE = Plane(
    description="a fluid",
    carries=("elastic", "demands", "capped", "requests"),
    build=FluidPlane,
    payload=Rates,
    has_queues=True,
)
