"""What every runtime is given: the nodes' configurations, the recorder, and the user's signals and events."""

import math
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from emu.node.config import Command, NodeConfig
from emu.record.failures import FailureKind
from emu.record.writer import Recorder
from emu.runtime.injection import Inbox
from emu.runtime.interruption import Interruption
from emu.runtime.redundancy import refuse_if_redundant
from emu.runtime.supervision.watchdog import Watchdog
from emu.scenario.events.commands import commands_for
from emu.scenario.events.reader import with_event
from emu.scenario.model import Scenario
from topologies.errors import InputError


class RunError(Exception):
    """The emulation cannot go on."""

    def __init__(self, kind: FailureKind, reason: str, details: str = "") -> None:
        super().__init__(reason)
        self.kind: FailureKind = kind
        self.details = details


class Injection(NamedTuple):
    since: float
    commands: dict[str, list[Command]]
    """Each node's whole future from then on."""
    steps: int


class Progress(NamedTuple):
    """How a run speaks to the user while it goes on."""

    show: Callable[[float], None]
    tell: Callable[[str], None]
    warn: Callable[[str], None]


SILENT = Progress(lambda _: None, lambda _: None, lambda _: None)


@dataclass
class Control:
    scenario: Scenario
    configs: Sequence[NodeConfig]
    recorder: Recorder
    inbox: Inbox
    interruption: Interruption
    progress: Progress
    forever: bool = False
    """While this holds, Ctrl-C gives the run its end, and does not cut it short."""
    fidelity: dict[str, Any] = field(default_factory=dict)
    watchdog: Watchdog = field(default_factory=Watchdog)
    """Of the agents that have no process of their own."""

    def poll(self, now: float, *, started: bool = True) -> None:
        """Call this often."""
        if (reason := self.interruption.reason()) and not (started and self._asked_to_end()):
            raise RunError("interrupted", reason)
        self.progress.show(min(now, self.scenario.duration))

    def has_injections(self) -> bool:
        return self._asked_to_end() or self.inbox.has_requests()

    def _asked_to_end(self) -> bool:
        return self.forever and self.interruption.signal == signal.SIGINT

    def take_injections(self, after: float) -> list[Injection]:
        """Accept or refuse the events that wait. None takes effect until after the given time."""
        injections = []
        soonest = round((math.floor(after / self.scenario.tick + 1e-6) + 1) * self.scenario.tick, 9)
        for request in self.inbox.requests():
            try:
                scenario = with_event(self.scenario, request.text, soonest)
                if request.unless_redundant:
                    refuse_if_redundant(self.scenario, scenario.events[-1])
            except InputError as error:
                request.refuse(error)
                continue
            injections.append(self._adopt(scenario, scenario.events[-1].at))
            request.accept(injections[-1].since)
        if self._asked_to_end():
            self.forever = False
            self.interruption.clear()
            # Every node must still have a step to take, and the last sample must be whole.
            every = self.scenario.sample_every
            end = round(math.ceil((soonest + 2 * self.scenario.tick) / every) * every, 9)
            injections.append(self._adopt(replace(self.scenario, duration=min(end, self.scenario.duration)), soonest))
        return injections

    def _adopt(self, scenario: Scenario, since: float) -> Injection:
        self.recorder.store(scenario)
        self.scenario, commands = scenario, commands_for(scenario)
        self.configs = [
            config._replace(commands=commands[config.name], steps=scenario.steps) for config in self.configs
        ]
        return Injection(since, {n: [c for c in own if c.at >= since] for n, own in commands.items()}, scenario.steps)
