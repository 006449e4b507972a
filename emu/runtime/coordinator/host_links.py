"""The real connections between hosts: how slow they are, and whether one has broken."""

import math
import time
from collections.abc import Iterator
from typing import Any

from emu.runtime.control import RunError
from emu.runtime.coordinator.worker_table import WorkerEntry, WorkerTable
from emu.runtime.transport.protocol import Seconds
from topologies.model import Link, Network
from topologies.units import show_time


class HostLinks:
    def __init__(self, workers: WorkerTable) -> None:
        self._workers = workers
        self._latency: dict[tuple[str, ...], float] = {}

    def on_round_trips(self, worker: WorkerEntry, round_trips: Seconds) -> None:
        for peer in self._workers.serving:
            if peer.address in round_trips and peer.slot != worker.slot:
                pair = tuple(sorted((worker.slot.host, peer.slot.host)))
                self._latency[pair] = min(self._latency.get(pair, math.inf), round_trips[peer.address] / 2)

    def check(self, worker: WorkerEntry, silences: Seconds, longest: float, until: float = math.inf) -> None:
        """To the agents, a broken connection looks like a failed link, of which the judge would know nothing.

        A peer that has ended is excused from then on, but not beyond `until` on this process's monotonic clock.
        """
        for address, silence in silences.items():
            if silence > longest and (found := self._at(address, until)):
                peer, excused = found
                if peer.slot != worker.slot and silence - excused > longest:
                    raise RunError(
                        "host",
                        f"{worker}, at {worker.address}, has heard nothing for {silence:.1f} s from {peer}, "
                        f"at {address}: each host must be able to reach the other's ports",
                    )

    def describe(self) -> list[dict[str, Any]]:
        return [{"between": pair, "latency": latency} for pair, latency in sorted(self._latency.items())]

    def warnings(self, network: Network, speed: float) -> Iterator[str]:
        home = {node: worker.slot.host for worker in self._workers.serving for node in worker.nodes}
        shortest: dict[tuple[str, ...], Link] = {}
        for link in sorted(network.links.values(), key=lambda link: link.delay):
            shortest.setdefault(tuple(sorted((home[link.tail], home[link.head]))), link)
        for (one, other), latency in sorted(self._latency.items()):
            if latency > (link := shortest[one, other]).delay:
                if latency * speed <= link.delay:
                    effect = f"At speed {speed:.2g} that does no harm"
                elif link.delay:
                    effect = f"Its messages will come late, unless --speed is under {link.delay / latency:.2g}"
                else:
                    effect = "Its messages will come late"
                yield (
                    f"the real latency between hosts '{one}' and '{other}' is {show_time(latency)}, "
                    f"more than the {show_time(link.delay)} delay of link {link.id}. {effect}."
                )

    def _at(self, address: str, until: float) -> tuple[WorkerEntry, float] | None:
        """The worker at this address, and for how long the coordinator has not heard from it either."""
        for worker in self._workers.serving:
            if worker.address == address:
                return worker, worker.silence
        for worker, since in reversed(self._workers.retired.values()):
            if worker.address == address:
                return worker, max(0.0, min(time.monotonic(), until) - since)
        return None
