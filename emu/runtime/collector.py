"""Keeps Python's garbage collector out of the way of the nodes."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# Messages die young, by their reference counts. At the usual 700, looking at them takes a tenth of a run.
_ALLOCATIONS = 50_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """A full collection over all that was imported would also stall every node of the process for several ticks."""
    thresholds = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()
