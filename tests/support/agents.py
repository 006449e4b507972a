"""Agents that probe or abuse the emulator. Like any agent's module, this one imports no planning code."""

import itertools
import os
import signal
import sys
import time
from dataclasses import dataclass

import numpy as np

from agents.interface import Agent
from agents.sliding_mode.agent import SlidingMode


@dataclass(frozen=True)
class Ping:
    number: int
    sent: float


class Pinger(Agent):
    """Pings each neighbour every 10 ms, and logs all that it hears."""

    messages = (Ping,)

    def on_start(self, node):
        self.sent = 0
        print("start", node.now, node.incarnation, os.getpid())
        node.every("ping", 0.01)

    def on_timer(self, node, name):
        self.sent += 1
        for port in range(len(node.ports)):
            node.send(port, Ping(self.sent, node.now))

    def on_message(self, node, port, message):
        print("ping", node.now, message.number, message.sent)

    def on_link(self, node, port, up):
        print("up" if up else "down", node.now)


class Scripted(Agent):
    """Calls `offer` and `route` at set times."""

    def on_start(self, node):
        for index, step in enumerate(self.config):
            node.after(str(index), step["at"])

    def on_timer(self, node, name):
        step = self.config[int(name)]
        if "offer" in step:
            node.offer(*zip(*step["offer"], strict=True))
        for label, shares in step.get("route", {}).items():
            node.route([int(label)], [[shares.get(p.neighbour, 0) for p in node.ports if p.outgoing]])


class Saboteur(SlidingMode):
    """Sliding-mode, but one node misbehaves after a while."""

    messages = (*SlidingMode.messages, Ping)

    def on_message(self, node, port, message):
        if not isinstance(message, Ping):
            super().on_message(node, port, message)

    def on_timer(self, node, name):
        super().on_timer(node, name)
        if node.name == self.config["node"] and node.now > self.config["after"]:
            getattr(self, self.config["does"])(node)

    def divide(self, node):
        print("about to divide")
        return 1 / 0

    def nan(self, node):
        node.offer(self._ingress.flows, self._own_labels, np.full(len(self._own), np.nan))

    def spin(self, node):
        while True:
            try:  # noqa: SIM105
                sum(range(100))
            except Exception:
                pass

    def resist(self, node):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGURG})
        time.sleep(1000)

    def freeze(self, node):
        sum(itertools.count())

    def hang(self, node):
        time.sleep(1000)

    def lag(self, node):
        if self._sequence % 5 == 0:
            time.sleep(0.045)

    def flood(self, node):
        for number in range(5000):
            node.send(0, Ping(number, node.now))

    def debug(self, node):
        self.config["after"] = float("inf")
        breakpoint()

    def modules(self, node):
        self.config["after"] = float("inf")
        print(*sorted({name.partition(".")[0] for name in sys.modules}))
