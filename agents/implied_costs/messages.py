"""What neighbours tell each other under flat costs."""

from dataclasses import dataclass

from emu.sdk import Floats

BANDWIDTH, HOLDING_TIME, LOAD, SURPLUS, FORWARD_VALUES = range(5)
PASSING, COST, SLACK, BACK_VALUES = range(4)


@dataclass(slots=True)
class ImpliedCosts:
    """The values of a route follow each other, and the routes are in label order. `Hops` says what each value means.

    An array for each value would take longer to encode than the whole step takes.
    """

    incarnation: int
    sequence: int
    sizes: tuple[float, ...]
    """The bandwidths of all calls that the sender has heard of, on any route."""
    longest_call: float
    """The longest of their mean holding times."""
    forwards: Floats
    """For each route that goes to the neighbour: its bandwidth, holding time, load and surplus."""
    back: Floats
    """For each route that comes from the neighbour: its passing, cost and slack."""
