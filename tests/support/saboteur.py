"""An agent that abuses the emulator."""

import itertools
import signal
import sys
import time

import numpy as np

from agents.sliding_mode.agent import SlidingMode
from emu.sdk import Parameter
from tests.support.agents import Ping


class Saboteur(SlidingMode):
    """Sliding-mode, but one node misbehaves after a while."""

    messages = (*SlidingMode.messages, Ping)
    parameters = SlidingMode.parameters | {
        "node": Parameter(None, kind="text"),
        "does": Parameter(None, kind="text"),
        "after": 1.0,
    }

    def on_start(self, node):
        super().on_start(node)
        self._after = self.parameters["after"]

    def on_message(self, node, port, message):
        if not isinstance(message, Ping):
            super().on_message(node, port, message)

    def on_timer(self, node, name):
        super().on_timer(node, name)
        if node.name == self.parameters["node"] and node.now > self._after:
            getattr(self, self.parameters["does"])(node)

    def divide(self, node):
        print("about to divide")
        return 1 / 0

    def nan(self, node):
        own = self.kernel_node
        node.offer(own.offered_flows, own.offered_labels, np.full(len(own.rates), np.nan))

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
        if self.state.sequence % 5 == 0:
            time.sleep(0.045)

    def flood(self, node):
        for number in range(5000):
            node.send(0, Ping(number, node.now))

    def debug(self, node):
        self._after = float("inf")
        breakpoint()

    def modules(self, node):
        self._after = float("inf")
        print(*sorted({name.partition(".")[0] for name in sys.modules}))
