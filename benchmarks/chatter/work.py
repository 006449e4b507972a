"""The work that each contender does: Abilene's nodes tell their neighbours a number and a value, every 5 ms.

`messaging.py` gives it as the first argument. A program in real time also gets its half, and prints what it has done.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_WORK = json.loads(sys.argv[1])
PERIOD: float = _WORK["period"]
DURATION: float = _WORK["duration"]
DELAYS: dict[str, dict[str, float]] = _WORK["delays"]
"""For each node, the delay to each neighbour."""
HALF: dict[str, int] = _WORK["half"]
"""Which process each node is in."""
WARM_UP = 1.0


def exchange_ports(own: int) -> int:
    """Say on which port this half listens, and learn the other's."""
    print(own, flush=True)
    return int(input())


@contextmanager
def measured(received: Callable[[], int]) -> Iterator[None]:
    messages, cpu = received(), time.process_time()
    yield
    print(json.dumps([received() - messages, time.process_time() - cpu]), flush=True)
