"""The drivers of one process, woken in order of time. The virtual runtime and every worker have one."""

import gc
import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from emu.loading.directories import WorkingDirectories
from emu.node.agent_errors import AgentError, StuckError, spare_memory
from emu.node.driver import Driver
from emu.node.link import Frame
from emu.node.tallies import Batch
from emu.runtime.supervision.watchdog import Watchdog


class Scheduler:
    def __init__(self, drivers: Iterable[Driver], watchdog: Watchdog, on_batch: Callable[[Batch], None]) -> None:
        self.drivers: dict[str, Driver] = {}
        self._directories = WorkingDirectories()
        self._directories.watch()
        for driver in drivers:
            # To make a driver is to run its agent's file.
            self._directories.leave(driver.name, keep=True)
            self.drivers[driver.name] = driver
            watchdog.status.timeout = driver.agent_timeout
        self.outgoing: list[Frame] = []
        """The frames for nodes that are elsewhere."""
        self._watchdog = watchdog
        self._on_batch = on_batch
        self.reschedule()

    def close(self) -> None:
        for driver in self.drivers.values():
            driver.unload()

    def reschedule(self) -> None:
        self._heap = [(driver.next_wake, name) for name, driver in self.drivers.items()]
        heapq.heapify(self._heap)

    @property
    def next_wake(self) -> float:
        """Infinite once every node has finished."""
        heap = self._heap
        while heap and heap[0][0] != self.drivers[heap[0][1]].next_wake:
            heapq.heappop(heap)
        return heap[0][0] if heap else math.inf

    def wake_next(self, now: float) -> Driver:
        """Wake the node that `next_wake` has just spoken of, and return it."""
        name = self._heap[0][1]
        driver, watchdog = self.drivers[name], self._watchdog
        try:
            watchdog.enter(name)
            if self._directories.have_changed and driver.users_own:
                self._directories.enter(name)
            frames = driver.wake(now)
        except (StuckError, MemoryError) as error:
            spare_memory.clear()
            raise AgentError(name, error) from None
        finally:
            watchdog.leave()
            if self._directories.have_changed and driver.users_own:
                self._directories.leave(name, keep=not driver.crashed)
        heapq.heapreplace(self._heap, (driver.next_wake, name))
        for frame in frames:
            if not self.deliver(frame, now):
                self.outgoing.append(frame)
        while driver.batches:
            self._on_batch(driver.batches.pop(0))
        return driver

    def deliver(self, frame: Frame, now: float) -> bool:
        """Returns whether the frame's node is here."""
        driver = self.drivers.get(frame[0])
        if driver is None:
            return False
        if not driver.finished:
            before = driver.next_wake
            driver.receive(frame, now)
            if driver.next_wake != before:
                heapq.heappush(self._heap, (driver.next_wake, driver.name))
        return True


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
