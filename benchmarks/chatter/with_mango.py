"""The work of `work.py` in mango: a TCP container for each process, and a periodic task for each agent."""

import asyncio
import sys
from random import Random
from typing import Any

import mango
from work import DELAYS, DURATION, HALF, PERIOD, WARM_UP, exchange_ports, measured


class Router(mango.Agent):
    def __init__(self) -> None:
        super().__init__()
        self.sequence, self.received, self.latest = 0, 0, {}
        self.neighbours: list[mango.AgentAddress] = []

    async def tell(self) -> None:
        self.sequence += 1
        for neighbour in self.neighbours:
            await self.send_message([self.sequence, 0.5], neighbour)

    def handle_message(self, content: Any, meta: dict[str, Any]) -> None:
        self.latest[meta["sender_id"]] = content[1]
        self.received += 1


async def main(half: int) -> None:
    container, rng = mango.create_tcp_container(("127.0.0.1", 0), auto_port=True), Random(half)
    routers = {name: container.register(Router(), name) for name in DELAYS if HALF[name] == half}
    async with mango.activate(container):
        other = ("127.0.0.1", exchange_ports(container.addr[1]))
        for name, router in routers.items():
            router.neighbours = [mango.AgentAddress(container.addr if n in routers else other, n) for n in DELAYS[name]]
            router.schedule_periodic_task(router.tell, PERIOD)
            await asyncio.sleep(rng.random() * PERIOD)
        await asyncio.sleep(WARM_UP)
        with measured(lambda: sum(router.received for router in routers.values())):
            await asyncio.sleep(DURATION)
        await asyncio.sleep(WARM_UP / 2)


asyncio.run(main(int(sys.argv[2])))
