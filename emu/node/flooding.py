"""Flooding: every node comes to hold each origin's latest message of each class.

Nothing is acknowledged or sent again. A flooded message should be state, so that the next one makes up for a loss.
"""

from agents.common.freshness import Newest
from emu.node.envelopes import Encoded, Flooded
from emu.node.messaging import FLOOD_LIMIT, Messenger

# Of a link's messages in one tick, so many are left for the agent's own. A large network's burst waits for the next.
_RESERVED = FLOOD_LIMIT // 2

_Key = tuple[Flooded, int]


class Flooder:
    def __init__(self, ports: int) -> None:
        self.has_waiting = False
        self._newest = Newest()
        self._latest: dict[tuple[str, int], tuple[Flooded, Encoded]] = {}
        self._waiting: list[dict[_Key, Encoded]] = [{} for _ in range(ports)]

    def accept(self, header: Flooded, message: Encoded, port: int | None = None) -> bool:
        """Take a message from a port, or this node's own. Returns whether it was news."""
        subject, key = (header.origin, message.kind), (header, message.kind)
        if news := self._newest.accepts(subject, header.incarnation, header.sequence):
            self._latest[subject], self.has_waiting = (header, message), True
            for waiting in self._waiting:
                waiting[key] = message
        if port is not None:
            self._waiting[port].pop(key, None)
        return news

    def link_up(self, port: int) -> None:
        """The neighbour may have restarted, or have been cut off, so it gets everything."""
        self._waiting[port].update({(header, message.kind): message for header, message in self._latest.values()})
        self.has_waiting |= bool(self._latest)

    def flush(self, now: float, messenger: Messenger) -> None:
        self.has_waiting = False
        for port, waiting in enumerate(self._waiting):
            if not waiting:
                continue
            room = messenger.allowance[port] - _RESERVED
            for (header, _), message in waiting.items() if len(waiting) <= room else self._first(port, room):
                messenger.send(now, port, message, header)
            waiting.clear()

    def _first(self, port: int, room: int) -> list[tuple[_Key, Encoded]]:
        """As many as there is room for. The rest go on waiting, unless newer ones have replaced them."""
        entries, room = list(self._waiting[port].items()), max(room, 0)
        rest = {key: message for key, message in entries[room:] if self._latest[key[0].origin, key[1]][0] == key[0]}
        self._waiting[port] = rest
        self.has_waiting |= bool(rest)
        return entries[:room]
