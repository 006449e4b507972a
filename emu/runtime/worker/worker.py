"""Runs some nodes against the wall clock, in a process of its own or as a task in the caller's.

A worker says `Hello`, is sent a `Configure` for each node and then `Assign`, says `Ready`, and starts on `SetClock`.
It then sends `Samples`, a `Heartbeat` twice a second, and at last `Done` or `Failed`.
`SetRoutes`, `SetCommands` and `SetClock` can come at any time.
"""

import asyncio
import math
import re
import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

import zmq

from emu.local_paths import without_local_paths
from emu.node.agent_errors import AgentError
from emu.node.config import NodeConfig
from emu.node.driver import Driver
from emu.node.plane import find_plane
from emu.node.tallies import Batch
from emu.runtime.scheduler import Scheduler
from emu.runtime.supervision.watchdog import Watchdog
from emu.runtime.transport import protocol
from emu.runtime.transport.auth_socket import AuthSocket
from emu.runtime.transport.protocol import Clock, Failed, Message, Routes, ToPeer, ToWorker
from emu.runtime.transport.sockets import Channel, Context, Credentials
from emu.runtime.worker.peers import Peers

HEARTBEAT_INTERVAL = 0.5
# After this much work, send the frames and read the sockets.
_SLICE = 0.002
# A sleep and a packet cost more than a node's wake-up does. So a worker in a process of its own starts its turns this
# far apart: a share of a tick, but at most so many seconds. With the jitter added, traffic leaves before it is due.
_REST_IN_TICKS, _LONGEST_REST = 0.2, 0.002
# For so long, one turn may follow another without the event loop, which brings the orders.
_SPELL = 0.01


class WorkerConfig(NamedTuple):
    """All that a worker knows when it starts."""

    id: str
    coordinator: str
    for_coordinator: Credentials
    for_peers: Credentials
    bind: str
    sources: Mapping[str, str] | None
    """Where an agent may come from, unless the coordinator is the user's own process: packages, each with an empty
    text, and files by their digests.
    """
    plane: str = ""
    """A process loads it before it says `Hello`. From then on, a long silence would be taken for a failure."""


class Worker:
    def __init__(self, context: Context, config: WorkerConfig, watchdog: Watchdog, *, alone: bool = False) -> None:
        """If it is `alone` in its event loop, it may hold that up while it rests."""
        self._context = context
        self._config = config
        self._watchdog = watchdog
        self._loop = asyncio.get_running_loop()
        self._listener = AuthSocket(context, zmq.PULL, config.bind, config.for_peers, ToPeer, {config.for_peers.public})
        self._inbox = self._listener.channel
        self._control = Channel(context, zmq.DEALER, config.for_coordinator, ToWorker, config.id)
        self._control.on_bad_frame = lambda _: self._finish(Failed("emulator", "a worker could not read its orders"))
        self._control.connect(config.coordinator)
        self._node_configs: list[NodeConfig] = []
        self._port_counts: dict[str, int] = {}
        self._batches: deque[Batch] = deque()
        """Those that are still to be sent."""
        self._scheduler = Scheduler([], watchdog, self._batches.append)
        self._peers = Peers(context, config.for_peers, self._listener.address, [])
        self._clock: Clock | None = None
        self._timer: asyncio.Handle | None = None
        self._timer_for = math.inf
        self._latest = -math.inf
        self._tick, self._agent_file = 1.0, ""
        self._rests = alone
        self._rested = -math.inf
        """When the next turn may start, on the wall clock."""
        self._restless_until = -math.inf
        """In emulated time. A timer that repeats within a rest would miss beats, so it suspends the rests."""
        self._over = False
        self._unanswered: int | None = None
        """The serial of an `Assign` that still needs its `Ready`."""
        self._wakes = self._slow = self._late = 0

    async def run(self) -> None:
        """Until it is cancelled, or its process is killed."""
        self._control.listen(self._on_order)
        self._control.send(protocol.Hello(self._listener.address))
        try:
            cpu = time.process_time()
            while True:
                await asyncio.sleep(HEARTBEAT_INTERVAL)
                before, cpu = cpu, time.process_time()
                self._send_output()
                if self._config.for_peers.secret and self._scheduler.drivers:
                    self._peers.send_keepalives()
                    self._inbox.drain(self._on_packet)
                load = protocol.WorkerLoad(cpu - before, self._wakes, self._slow, self._late)
                self._control.send(protocol.Heartbeat(load, self._listener.rejects(), self._peers.silences()))
                self._wakes = self._slow = self._late = 0
        finally:
            self._halt()
            for part in (self._scheduler, self._peers, self._listener, self._control):
                part.close()

    def _on_order(self, _: str, message: Message) -> None:
        match message:
            case protocol.Configure(config):
                self._node_configs.append(config)
            case protocol.Assign(serial, only, routes, round_trips):
                self._assign(serial, only, routes, round_trips)
            case protocol.Release():
                self._scheduler.close()
                self._scheduler = Scheduler([], self._watchdog, self._batches.append)
                self._peers.close()
                self._clock = None
            case protocol.SetRoutes(routes):
                self._peers.update(routes)
            case protocol.SetClock(clock):
                self._clock = clock
                if not any(driver.wakes_on_frame for driver in self._scheduler.drivers.values()):
                    self._inbox.listen(None)
            case protocol.SetCommands(since, node, commands, steps):
                self._scheduler.drivers[node].replace_commands(since, commands, steps)
                self._scheduler.reschedule()
        self._schedule()

    def _assign(self, serial: int, only: int | None, routes: Routes, round_trips: int) -> None:
        configs, self._node_configs, sources = self._node_configs, [], self._config.sources
        if sources is not None:
            for index, config in enumerate(configs):
                if (file := sources.get(re.split("[.:]", config.agent)[0])) is None:
                    self._finish(Failed("host", f"the agent {config.agent} is not one of the host's algorithms"))
                    return
                configs[index] = config._replace(agent_file=file)
        self._unanswered, self._tick, self._agent_file = serial, configs[0].tick, configs[0].agent_file
        self._port_counts = {config.name: len(config.ports) for config in configs}
        try:
            self._scheduler = Scheduler(
                (Driver(config, only=only) for config in configs), self._watchdog, self._batches.append
            )
        except AgentError as error:
            self._fail(error)
            return
        plane = find_plane(configs[0].plane)
        self._inbox.decode = protocol.peer_decoder(plane.payload)
        # Packets go no further than the neighbours have promised, so each rest would hold up the next.
        self._rests &= not plane.has_packets
        neighbours = {port.neighbour for config in configs for port in config.ports} - set(self._scheduler.drivers)
        self._peers.close()
        self._peers = Peers(self._context, self._config.for_peers, self._listener.address, neighbours)
        self._peers.update(routes)
        self._peers.ping(round_trips)
        self._say_if_ready()
        self._inbox.listen(self._on_packet)

    def _say_if_ready(self) -> None:
        if self._unanswered is not None and self._peers.connected:
            self._control.send(protocol.Ready(self._unanswered, self._peers.round_trips))
            self._unanswered = None

    def _on_packet(self, sender: str, packet: Message) -> None:
        self._take(sender, packet)
        self._say_if_ready()
        if self._scheduler.next_wake < self._timer_for:
            self._schedule()

    def _take(self, _: str, packet: Message) -> None:
        now, deliver = self._now(), self._scheduler.deliver
        for frame in self._peers.on_message(packet):
            # A frame for a node that is not here is no fault, since a restart can move while frames are under way.
            if 0 <= frame[1] < self._port_counts.get(frame[0], math.inf):
                deliver(frame, now)
            else:
                self._inbox.bad_frames += 1

    def _now(self) -> float:
        """A slower clock can arrive a moment late, and time must not run backwards then."""
        if self._clock and (now := self._clock.read(time.monotonic())) > self._latest:
            self._latest = now
        return self._latest

    def _schedule(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer_for = self._scheduler.next_wake
        if self._over or not self._clock:
            return
        if self._timer_for == math.inf:
            self._finish(protocol.Done(self._listener.rejects(), self._peers.silences()))
        elif (when := self._clock.when(self._timer_for)) <= self._rested:
            # The loop would round the rest up to whole milliseconds.
            self._timer = self._loop.call_soon(self._work)
        elif when < math.inf:
            self._timer = self._loop.call_at(when, self._work)

    def _work(self) -> None:
        """Take turns for as long as a node is due by the end of each rest."""
        clock, until = self._clock, time.monotonic() + _SPELL if self._rests else -math.inf
        assert clock is not None
        while not self._watchdog.failed:
            if (rest := self._rested - time.monotonic()) > 0:
                time.sleep(rest)
            self._take_turn(clock)
            if not clock.when(self._scheduler.next_wake) <= max(self._rested, time.monotonic()) < until:
                self._schedule()
                return

    def _take_turn(self, clock: Clock) -> None:
        """Read the packets, wake the nodes that are due, and send each peer one packet."""
        scheduler, began = self._scheduler, time.monotonic()
        rested = began + min(_LONGEST_REST, _REST_IN_TICKS * self._tick / clock.speed)
        self._inbox.drain(self._take)
        now, horizon = self._now(), clock.read(rested)
        try:
            while (due := scheduler.next_wake) <= now:
                driver = scheduler.wake_next(now)
                self._wakes += 1
                if (lateness := now - due if now - due > driver.lag else driver.lag) > 0.5 * self._tick:
                    self._slow += 1
                    self._late += lateness > 1.5 * self._tick
                if driver.timer_again < horizon:
                    self._restless_until = now + self._tick
                now = self._now()
                if time.monotonic() > began + _SLICE:
                    break
        except AgentError as error:
            self._fail(error)
        self._rested = rested if self._rests and now > self._restless_until else began
        if scheduler.outgoing:
            self._peers.send(scheduler.outgoing, now)
            scheduler.outgoing.clear()
        # All nodes fill their batches in the same tick. These can wait for a free moment, and the nodes cannot.
        while self._batches and (len(self._batches) > len(scheduler.drivers) or scheduler.next_wake > self._now()):
            self._control.send(protocol.Samples(self._batches.popleft()))

    def _send_output(self) -> None:
        while self._batches:
            self._control.send(protocol.Samples(self._batches.popleft()))
        if printed := self._watchdog.take_printed():
            self._control.send(protocol.Logs({node: self._shareable(text) for node, text in printed.items()}))

    def _fail(self, error: AgentError) -> None:
        self._watchdog.failed = True
        self._finish(Failed("agent", self._shareable(str(error)), self._shareable(error.traceback)))

    def _shareable(self, text: str) -> str:
        """The coordinator may be on another machine, and not know this one's folders."""
        return without_local_paths(text, self._agent_file)

    def _finish(self, message: Message) -> None:
        self._halt()
        self._send_output()
        self._control.send(message)

    def _halt(self) -> None:
        self._over = True
        if self._timer:
            self._timer.cancel()
