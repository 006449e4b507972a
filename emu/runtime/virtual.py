"""Virtual time: every node wakes exactly when it asks to, so one seed gives one result."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import closing

from emu.core import network
from emu.node.agent_errors import AgentError
from emu.node.config import Command
from emu.node.driver import Driver
from emu.runtime.control import Control, RunError
from emu.runtime.scheduler import Scheduler, rare_collections

_POLL_INTERVAL = 0.1


class Drivers(Scheduler):
    """The nodes on the driver of real time. It runs any plane, and is the reference for the compiled core."""

    now = 0.0

    def run(self, before: float, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (wake := self.next_wake) < before and time.monotonic() < deadline:
            self.now = wake
            self.wake_next(wake)

    def replace_commands(self, since: float, commands: Mapping[str, Sequence[Command]], steps: int) -> None:
        for node, driver in self.drivers.items():
            driver.replace_commands(since, commands[node], steps)
        self.reschedule()


def run_virtual(control: Control, top_speed: float = math.inf) -> None:
    """`top_speed` holds the run back for someone who watches it. It changes no result."""
    watchdog = control.watchdog
    began = time.monotonic()
    now = allowed = 0.0

    def write_logs() -> None:
        for node, text in watchdog.take_printed().items():
            control.recorder.log(node, text)

    try:
        with closing(_nodes_of(control)) as nodes, watchdog.watching(), rare_collections():
            while nodes.next_wake < math.inf:
                write_logs()
                control.poll(now)
                for injection in control.take_injections(after=now):
                    nodes.replace_commands(*injection)
                next_poll = time.monotonic() + _POLL_INTERVAL
                allowed = min(max(now, allowed), nodes.next_wake) + top_speed * _POLL_INTERVAL
                try:
                    nodes.run(allowed, _POLL_INTERVAL)
                finally:
                    now = nodes.now
                if nodes.next_wake < math.inf:
                    time.sleep(max(0.0, next_poll - time.monotonic()))
    except AgentError as error:
        raise RunError("agent", str(error), error.traceback) from None
    finally:
        control.fidelity |= {"speed": now / max(time.monotonic() - began, 1e-9), "processes": 1}
        write_logs()


def _nodes_of(control: Control) -> Drivers | network.Network:
    configs, watchdog = control.configs, control.watchdog
    if not network.runs_plane(configs[0].plane):
        return Drivers(map(Driver, configs), watchdog, control.recorder.batch)
    nodes = network.Network(configs, watchdog.status, control.recorder.batch)
    watchdog.names, watchdog.status.timeout = [node.name for node in nodes.nodes], configs[0].agent_timeout
    return nodes
