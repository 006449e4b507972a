"""What every runtime is given: the plans, the recorder, and word from the user."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emu.node.plan import Command, NodePlan
from emu.record.writer import Recorder
from emu.runtime.mailbox import Mailbox
from emu.scenario.commands import commands_for
from emu.scenario.injection import with_event
from emu.scenario.model import Scenario
from topologies.errors import InputError


class RunError(Exception):
    """The emulation cannot go on."""

    def __init__(self, reason: str, details: str = "") -> None:
        super().__init__(reason)
        self.details = details


class Injection(NamedTuple):
    since: float
    commands: dict[str, list[Command]]
    """Each node's whole future from then on."""


class Voice(NamedTuple):
    """How a run speaks to the user while it goes on."""

    progress: Callable[[float], None]
    tell: Callable[[str], None]
    warn: Callable[[str], None]


SILENT = Voice(lambda _: None, lambda _: None, lambda _: None)


@dataclass
class Control:
    scenario: Scenario
    plans: Sequence[NodePlan]
    recorder: Recorder
    mailbox: Mailbox
    stop_reason: Callable[[], str | None]
    voice: Voice
    fidelity: dict[str, Any] = field(default_factory=dict)

    def check_in(self, now: float) -> None:
        """Call this often."""
        if reason := self.stop_reason():
            raise RunError(reason)
        self.voice.progress(min(now, self.scenario.duration))

    def take_injections(self, after: float) -> list[Injection]:
        """Accept or refuse the events that wait. None takes effect until after the given time."""
        injections = []
        soonest = round((math.floor(after / self.scenario.tick + 1e-6) + 1) * self.scenario.tick, 9)
        for request in self.mailbox.requests():
            try:
                scenario = with_event(self.scenario, request.text, soonest)
            except InputError as error:
                request.refuse(error)
                continue
            self.recorder.store(scenario)
            self.scenario = scenario
            since, commands = scenario.events[-1].at, commands_for(scenario)
            self.plans = [plan._replace(commands=commands[plan.name]) for plan in self.plans]
            injections.append(Injection(since, {n: [c for c in own if c.at >= since] for n, own in commands.items()}))
            request.accept(since)
        return injections
