"""The work of `work.py`, as an algorithm."""

from dataclasses import dataclass

from emu.sdk import Agent, Node


@dataclass
class Reading:
    sequence: int
    value: float


class Chatter(Agent):
    messages = (Reading,)
    routing = "any"

    def on_start(self, node: Node) -> None:
        self.sequence, self.latest = 0, {}
        node.every("tell", 0.005)

    def on_timer(self, node: Node, name: str) -> None:
        self.sequence += 1
        for port in range(len(node.ports)):
            node.send(port, Reading(self.sequence, 0.5))

    def on_message(self, node: Node, port: int, message: Reading) -> None:
        self.latest[port] = message.value
