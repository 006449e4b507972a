"""All the nodes, woken in order of time."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from emu.core.node import Node
from emu.core.status import Status
from emu.core.wake_queue import WakeQueue
from emu.kernels.program import compiled
from emu.kernels.structs import Struct, wall_clock
from emu.loading.directories import WorkingDirectories
from emu.node.agent_errors import AgentError, StuckError, UserInterrupt, spare_memory
from emu.node.config import Command, NodeConfig
from emu.node.plane import find_plane
from emu.node.tallies import Batch
from emu.planes.fluid.plane import FluidPlane


def runs_plane(name: str) -> bool:
    return find_plane(name).build is FluidPlane


class Network(Struct):
    nodes: Sequence[Node]
    """In order of name."""
    now: float
    _queue: WakeQueue

    def __init__(self, configs: Sequence[NodeConfig], status: Any, on_batch: Callable[[Batch], None]) -> None:
        """`status` is the watchdog's `AgentStatus`. A batch must be used up before `on_batch` returns."""
        configs = sorted(configs, key=lambda config: config.name)
        # The trace, and the record of LSP requests, are written by the node's Python.
        is_plain = not any(config.needs_admission or port.traced for config in configs for port in config.ports)
        nodes, directories = [], WorkingDirectories()
        if configs[0].users_own:
            directories.watch()
        for number, config in enumerate(configs):
            nodes.append(
                Node(config, Status(status, number, config.name), on_batch, directories, may_use_kernel=is_plain)
            )
            # To make a node is to run its agent's file.
            directories.leave(config.name, keep=True)
        self.nodes, self._queue, self._status = nodes, WakeQueue(len(nodes)), status
        numbers = {node.name: number for number, node in enumerate(nodes)}
        for node, config in zip(nodes, configs, strict=True):
            for port, (_, neighbour, *_) in enumerate(config.ports):
                node.join(port, nodes[numbers[neighbour]], numbers[neighbour])
        self._reschedule()

    @property
    def next_wake(self) -> float:
        """Infinite once every node has finished."""
        return float(self._queue.first()[0])

    def run(self, before: float, seconds: float) -> None:
        """Wakes the nodes that are due before that time, for at most so many seconds of the wall clock."""
        try:
            self._wake_nodes(before, seconds)
        except (AgentError, UserInterrupt):
            raise
        except (Exception, StuckError) as error:
            if not (self._status.is_running or isinstance(error, StuckError)):
                raise
            spare_memory.clear()
            raise AgentError(self.nodes[self._status.number].name, error) from None
        finally:
            self._status.is_running = False

    def replace_commands(self, since: float, commands: Mapping[str, Sequence[Command]], steps: int) -> None:
        for node in self.nodes:
            node.replace_commands(since, commands[node.name], steps)
        self._reschedule()

    def close(self) -> None:
        for node in self.nodes:
            node.unload()
        for node in self.nodes:
            node.take_apart()

    def _reschedule(self) -> None:
        for number, node in enumerate(self.nodes):
            self._queue.put(number, node.set_next_wake())

    @compiled
    def _wake_nodes(self, before: float, seconds: float) -> None:
        queue, deadline = self._queue, wall_clock() + seconds
        while wall_clock() < deadline:
            now, number = queue.first()
            if not now < before:
                return
            node, self.now = self.nodes[number], now
            node.wake(now)
            queue.put(number, node.set_next_wake())
            if node.wakes_on_message:
                for port in node.ports:
                    far = self.nodes[port.far_node]
                    if far.next_due < far.next_wake < math.inf:
                        queue.put(port.far_node, far.set_next_wake())


def load() -> None:
    Network._wake_nodes.load()  # type: ignore[attr-defined]
