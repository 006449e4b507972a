"""The real connections between hosts: how slow they are, and whether one has broken."""

import math
import time
from collections.abc import Iterator
from typing import Any

from emu.runtime.control import RunError
from emu.runtime.protocol import Seconds
from emu.runtime.roster import Member, Roster
from topologies.model import Link, Network
from topologies.units import show_time


class Crossings:
    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._latency: dict[tuple[str, ...], float] = {}

    def hear_round_trips(self, member: Member, round_trips: Seconds) -> None:
        for peer in self._roster.serving:
            if peer.address in round_trips and peer.seat != member.seat:
                pair = tuple(sorted((member.seat.host, peer.seat.host)))
                self._latency[pair] = min(self._latency.get(pair, math.inf), round_trips[peer.address] / 2)

    def check(self, member: Member, silences: Seconds, longest: float) -> None:
        """To the agents, a broken connection looks like a failed link, of which the judge would know nothing."""
        for address, silence in silences.items():
            if silence > longest and (found := self._at(address)):
                peer, excused = found
                if peer.seat != member.seat and silence - excused > longest:
                    raise RunError(
                        f"{member}, at {member.address}, has heard nothing for {silence:.1f} s from {peer}, "
                        f"at {address}: each host must be able to reach the other's ports"
                    )

    def describe(self) -> list[dict[str, Any]]:
        return [{"between": pair, "latency": latency} for pair, latency in sorted(self._latency.items())]

    def warnings(self, network: Network, speed: float) -> Iterator[str]:
        home = {node: member.seat.host for member in self._roster.serving for node in member.nodes}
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

    def _at(self, address: str) -> tuple[Member, float] | None:
        """The worker at this address, and for how long the coordinator has not heard from it either."""
        for member in self._roster.serving:
            if member.address == address:
                return member, member.silence
        for member, since in reversed(self._roster.retired.values()):
            if member.address == address:
                return member, time.monotonic() - since
        return None
