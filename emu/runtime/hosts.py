"""The coordinator's view of its hosts: who may join, whether each is still there, and how its clock stands."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emu.runtime.control import Control, RunError
from emu.runtime.gate import Gate
from emu.runtime.offset import Offset
from emu.runtime.placement import Placement, Seat
from emu.runtime.protocol import IS_APPLICANT, Applicant
from emu.runtime.roster import quoted
from topologies.errors import counted
from topologies.units import show_time

SILENCE = 8.0
"""After this many seconds without a word, a host or a worker is given up."""

_PING_EVERY = 0.25
_FIRST_PINGS = 8
_REPEAT_AFTER = 5.0


class Terms(NamedTuple):
    """Which hosts a run waits for, and what it tells them."""

    hosts: int = 1
    names: Sequence[str] = ()
    """If there are any, no host with another name may join."""
    wait: float = 120.0
    """For the next host to join."""
    version: str = ""
    run_keys: tuple[bytes, bytes] = (b"", b"")
    """The pair with which the workers speak to each other, made for this run alone."""
    algorithm: tuple[str, str] | None = None
    """The name and the digest of a user's file, of which each host must have a copy."""


@dataclass
class _Host:
    id: str
    seat: Seat
    address: str
    offset: Offset = field(default_factory=Offset)
    silence: float = 0.0
    nodes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        return f"host '{self.seat.host}'" + (f", which ran {quoted(self.nodes)}," if self.nodes else "")


class Hosts:
    def __init__(self, gate: Gate, terms: Terms, control: Control) -> None:
        self.by_id: dict[str, _Host] = {}
        self.moved = False
        """Whether an offset has changed, so that workers need the clock again."""
        self._gate, self._terms, self._control = gate, terms, control
        self._by_name: dict[str, _Host] = {}
        self._seated = False
        self._waited = self._since_ping = 0.0
        self._said: dict[str, float] = {}

    @property
    def complete(self) -> bool:
        return sum(host.offset.pings >= _FIRST_PINGS for host in self.by_id.values()) == self._terms.hosts

    @property
    def seats(self) -> list[Seat]:
        return [host.seat for host in self.by_id.values()]

    @property
    def longest_trip(self) -> float:
        """About how long news takes to reach the farthest host."""
        return max(host.offset.error for host in self.by_id.values())

    def seat(self, placement: Placement) -> None:
        """From now on, the run cannot do without any of its hosts."""
        self._seated = True
        hidden = [host for host in self.by_id.values() if host.address.startswith("127.") or host.address == "::1"]
        if 0 < len(hidden) < len(self.by_id) and len({host.seat.machine for host in self.by_id.values()}) > 1:
            raise RunError(f"other machines cannot reach {hidden[0]} at {hidden[0].address}: give it an --address")
        for seat, group in zip(placement.seats, placement.groups, strict=True):
            self._by_name[seat.host].nodes += group

    def offset(self, name: str) -> float:
        return self._by_name[name].offset.value

    def send(self, message: Any, name: str) -> None:
        self._gate.channel.send(message, self._by_name[name].id)

    def dismiss(self, failure: str | None) -> None:
        for name in self._by_name:
            self.send(("end", failure), name)

    def describe(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "nodes": host.nodes, "clock_offset": host.offset.value, "clock_error": host.offset.error}
            for name, host in sorted(self._by_name.items())
            if host.offset.pings
        ]

    def round(self, elapsed: float) -> None:
        for refusal in self._gate.refusals():
            self._say_refused(refusal)
        self._since_ping += elapsed
        if ping := self._since_ping >= _PING_EVERY:
            self._since_ping = 0.0
        for host in list(self.by_id.values()):
            host.silence += elapsed
            if ping and not self._ping(host):
                self._lose(host, "is gone")
            elif host.silence > SILENCE:
                self._lose(host, "has stopped answering")
        self._waited += elapsed
        if len(self.by_id) < self._terms.hosts and self._waited > self._terms.wait:
            raise RunError(self._absence())

    def hear_pong(self, sender: str, sent: float, theirs: float) -> None:
        host = self.by_id[sender]
        host.silence = 0.0
        self.moved |= host.offset.add(sent, theirs, time.monotonic())
        if host.offset.pings < _FIRST_PINGS:
            self._ping(host)

    def hear_join(self, sender: str, version: str, details: Any) -> None:
        terms = self._terms
        applicant = Applicant(*details) if IS_APPLICANT(details) else None
        if version != terms.version or applicant is None:
            cause = f"it runs version {version[:60]} of emu, and the coordinator runs {terms.version}"
            self._refuse(sender, applicant, cause, "install the same emu on every machine")
        elif terms.algorithm and terms.algorithm[1] not in applicant.algorithms:
            file, digest = terms.algorithm
            has = "another version" if applicant.algorithms else "no copy"
            cause = f"it has {has} of {file}, whose SHA-256 hash starts {digest[:12]}"
            self._refuse(sender, applicant, cause, f"copy the coordinator's file there, and add --algorithm {file}")
        elif len(self.by_id) == terms.hosts:
            cause = f"the run already has its {counted(terms.hosts, 'host')}"
            self._refuse(sender, applicant, cause, "give the coordinator more --hosts")
        elif terms.names and applicant.name not in self._missing():
            cause = f"the run waits only for {quoted(self._missing())}"
            self._refuse(sender, applicant, cause, "give the host such a --name")
        else:
            self._welcome(sender, applicant)

    def _welcome(self, sender: str, applicant: Applicant) -> None:
        names = (applicant.name + f"#{number}" * (number > 1) for number in range(1, self._terms.hosts + 1))
        name = next(name for name in names if name not in self._by_name)
        host = _Host(sender, Seat(name, applicant.machine, max(1, applicant.cores)), applicant.address)
        self.by_id[sender] = self._by_name[name] = host
        self._waited = 0.0
        self.send(("welcome", name, *self._terms.run_keys), name)
        self._ping(host)
        if name:
            self._control.voice.tell(
                f"Host '{name}' joined from {host.address}: {len(self.by_id)} of {self._terms.hosts}."
            )

    def _refuse(self, sender: str, applicant: Applicant | None, cause: str, fix: str) -> None:
        self._gate.channel.send(("refused", cause, fix), sender)
        who = f"host '{applicant.name[:60]}' at {applicant.address[:60]}" if applicant else "a host"
        self._say_refused(f"{who}: {cause}")

    def _say_refused(self, text: str) -> None:
        """One that keeps trying must not fill the terminal."""
        now = time.monotonic()
        self._said = {said: at for said, at in self._said.items() if now - at < _REPEAT_AFTER}
        if text not in self._said and len(self._said) < 20:
            self._said[text] = now
            self._control.voice.warn(f"refused {text}")

    def _ping(self, host: _Host) -> bool:
        return self._gate.channel.send(("ping", time.monotonic()), host.id)

    def _lose(self, host: _Host, how: str) -> None:
        if self._seated:
            raise RunError(f"{host} {how}")
        self.send(("end", f"{host} {how}"), host.seat.host)
        del self.by_id[host.id], self._by_name[host.seat.host]
        self._waited = 0.0
        self._control.voice.warn(f"{host} {how}, and another may take its place")

    def _missing(self) -> list[str]:
        return [name for name in self._terms.names if name not in self._by_name]

    def _absence(self) -> str:
        terms, here = self._terms, len(self.by_id)
        numbers = ", ".join(map(str, range(here + 1, terms.hosts + 1)))
        absent = quoted(self._missing()) if terms.names else f"{numbers} of {terms.hosts}"
        present = f"only {quoted(sorted(self._by_name))} did" if here else "none did"
        noun = "host" if terms.hosts - here == 1 else "hosts"
        return f"{noun} {absent} did not join within {show_time(terms.wait)}: {present}"
