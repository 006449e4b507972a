"""One router of the published algorithm: the loop of section 4.1's listing, and the series of problems of section 3.1.

The paper leaves three things open, which are completed here:

- The routers "coordinate". Here a router moves on once it holds every live router's round. That gives it each tail's v
  and everyone's loads, so it works out the next v as each tail does.
- Nothing makes a solution feasible. It is set up as it stands, whatever it overbooks.
- Nothing fails. Here a link or node that comes or goes ends the problem in hand, and the next starts at once.
"""

import numpy as np

from emu.sdk import Gossip, Node, seal

from ..router import LspRouter
from ..search import RouteFinder
from ..topology_map import Path
from .law import Constants, Ld1, Ld2, Solution, first_multipliers, link_loads, next_link_multipliers, subproblem
from .messages import Round, RoundMultipliers, RoundRecord


class LockStep(LspRouter):
    messages = (RoundMultipliers,)
    compiled = (RouteFinder.find,)
    noted = {
        "multiplier": ("Multiplier v of a link", "value per Mb/s"),
        "delay_multiplier": ("Multiplier w of a request's delay limit", "value per s"),
        "rounds_left": ("Rounds until a router has its solution", ""),
    }

    def on_start(self, node: Node) -> None:
        super().on_start(node)
        self._constants = Constants.of(self.parameters, (link.capacity for link in self.topology.links))
        self._gossip = Gossip[RoundRecord](node, self.period, RoundMultipliers)
        self._link_ids = tuple(self.map.ids[link] for link in self.links)
        self._alive: object = None
        self._label_of: dict[tuple[int, Path], int] = {}
        self._lsps = seal(tuple[tuple[int, Path], ...]())
        self._switched: dict[str, object] = {}
        self._begin(node, 0)
        node.every("tick", node.tick)

    def on_message(self, node: Node, port: int, message: RoundMultipliers) -> None:
        self._gossip.hear(message.records, port)

    def on_timer(self, node: Node, name: str) -> None:
        if name == "tick":
            self._gossip.expire()
            self._move_on(node)
            self._switch(node)
            self._gossip.send(only_news=True)
        else:
            self.next_period(node)
            self._publish(node)
            self._gossip.send()
            self._note(node)

    def _move_on(self, node: Node) -> None:
        others = [record for origin, record in self._gossip.records.items() if origin != node.name]
        alive = (node.up, {record["origin"] for record in others})
        latest = max((record["solve"] for record in others), default=0)
        left_behind = any(r["solve"] == self._solve and min(r["rounds"]) > self._round + 1 for r in others)
        if alive != self._alive or left_behind:
            self._alive = alive
            self._begin(node, max(latest, self._solve) + 1)
        elif latest > self._solve:
            self._begin(node, latest)
        elif self._round < self._constants.rounds:
            if self._has_heard_all():
                self._advance(node)
        elif (self.requests.active, self.room(node)) != (self._taken.active, self._room) and self._has_heard_all():
            # Section 3.1: what has come while one problem was solved waits for the next.
            self._begin(node, self._solve + 1)

    def _begin(self, node: Node, solve: int) -> None:
        """Round −1 only tells everyone the first v and the capacities."""
        self._solve, self._round = solve, -1
        self._taken, self._room = self.requests.copy(), self.room(node)
        self._v = tuple(first_multipliers(node.rng, len(self.links)))
        self._first_w = dict(zip(self._taken.active, first_multipliers(node.rng, len(self._taken.active)), strict=True))
        self._subproblem: Ld1 | Ld2 | None = None
        self._rounds: dict[int, Round] = {-1: (self._v, {})}
        self._publish(node)

    def _has_heard_all(self) -> bool:
        records = self._gossip.records
        return all(
            record["solve"] == self._solve
            and self._round in record["rounds"]
            and all(neighbour in records for neighbour in record["neighbours"])
            for record in records.values()
        )

    def _advance(self, node: Node) -> None:
        constants, t = self._constants, self._round
        records = [self._gossip.records[origin] for origin in sorted(self._gossip.records)]
        room = self.map.per_link((record["origin"], record["room"]) for record in records)
        v = self.map.per_link((record["origin"], record["rounds"][t][0]) for record in records)
        if self._subproblem is None:
            self._subproblem = subproblem(constants, self._taken, self.map, room, self._first_w)
        else:
            v = next_link_multipliers(constants, t, v, room, (record["rounds"][t][1] for record in records))
            self._subproblem.update(constants.step(t), self._solution)
        self._round, self._v = t + 1, tuple(v[link] for link in self.links)
        self._solution: Solution = self._subproblem.solve(v)
        self._rounds = {t: self._rounds[t], t + 1: (self._v, link_loads(self._solution))}
        if self._round == constants.rounds or self.parameters["set_up"] == "every-round":
            self._set_up(node)
        self._publish(node)

    def _set_up(self, node: Node) -> None:
        """The solution replaces all of this router's LSPs."""
        offers, lsps = [], []
        for request, route in self._solution.items():
            if (key := (request.flow, route.path)) not in self._label_of:
                self._label_of[key] = next(self.labels)
            offers.append((request.flow, self._label_of[key], request.levels[-1]))
            lsps.append((self._label_of[key], route.path))
        self.admit(node, offers)
        self._lsps = seal(tuple(lsps))

    def _switch(self, node: Node) -> None:
        for origin, record in self._gossip.records.items():
            if self._switched.get(origin) != record["lsps"]:
                self._switched[origin] = record["lsps"]
                self.add_to_table(node, self.ports_for(record["lsps"].open()))

    def _publish(self, node: Node) -> None:
        record: RoundRecord = {
            **self._gossip.stamp(),
            "solve": self._solve,
            "rounds": self._rounds,
            "room": self._room,
            "neighbours": tuple(port.neighbour for port, up in zip(node.ports, node.up, strict=True) if up),
            "lsps": self._lsps,
        }
        self._gossip.hear([record])

    def _note(self, node: Node) -> None:
        node.note("multiplier", self._link_ids, self._v)
        node.note("rounds_left", [node.name], [self._constants.rounds - self._round])
        if self._constants.dual == "ld1":
            w = self._subproblem.w if self._subproblem else self._first_w
            # From units and milliseconds to Mb/s and seconds.
            values = np.array(list(w.values())) * self._constants.unit / 1e3
            node.note("delay_multiplier", [self.requests.names[flow] for flow in w], values)
