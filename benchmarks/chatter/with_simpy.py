"""The work of `work.py` in SimPy: a Store for each node, and a process for each message's delay."""

from collections.abc import Iterator
from random import Random

import simpy
from work import DELAYS, DURATION, PERIOD, measured

world, rng = simpy.Environment(), Random(0)


class Router:
    def __init__(self, name: str) -> None:
        self.name, self.inbox = name, simpy.Store(world)
        self.received, self.latest = 0, {}
        world.process(self.tell())
        world.process(self.listen())

    def tell(self) -> Iterator[simpy.Event]:
        yield world.timeout(rng.random() * PERIOD)
        sequence = 0
        while True:
            sequence += 1
            for neighbour, delay in DELAYS[self.name].items():
                world.process(routers[neighbour].deliver((self.name, sequence, 0.5), delay))
            yield world.timeout(PERIOD)

    def deliver(self, message: object, delay: float) -> Iterator[simpy.Event]:
        yield world.timeout(delay)
        self.inbox.put(message)

    def listen(self) -> Iterator[simpy.Event]:
        while True:
            sender, _, value = yield self.inbox.get()
            self.latest[sender] = value
            self.received += 1


routers = {name: Router(name) for name in DELAYS}
with measured(lambda: sum(router.received for router in routers.values())):
    world.run(until=DURATION)
