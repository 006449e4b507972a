"""What the routers of our variant tell their neighbours."""

from dataclasses import dataclass

from emu.sdk import Floats, Mask


@dataclass(slots=True)
class PriceAnnouncement:
    """A router's whole table, with an entry per destination. Only `price` and `improper` are the paper's.

    The last three are empty where they do not apply.
    """

    incarnation: int
    sequence: int
    echo: int
    """The receiver's incarnation, as last heard."""
    price: Floats
    """q of (8): the mean price of the sender's routes, or UNREACHABLE."""
    improper: Mask
    """The blocking flag: somewhere on those routes, traffic flows towards a higher price."""
    loop_time: Floats
    """The mean time for traffic to reach the destination and news of it to return, queues aside."""
    bottleneck_rate: Floats
    """The rate at which those routes would first fill a link."""
    label: Floats
    """It never falls, and it rises along every link in use."""
    paid: Floats
    """Under virtual prices: the lowest price that the sources of this link's traffic pay, in all and for each link."""
    price_range: Floats
    """Under virtual prices: the fields of the sender's `PriceRange`."""
    in_use: Mask
    """Under the flag alone: whether the sender has heard of a flow to this destination."""
