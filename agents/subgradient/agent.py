"""One node of our variant. Once a period, on its own timer, it wishes, prices, reserves, grants and sends.

Once all that has come to rest, one node searches for exchanges, and the others follow what it proposes.
"""

from collections.abc import Mapping
from itertools import compress
from typing import Any

from emu.sdk import Agent, Expectations, Flow, Node, Objective, Opened, Parameter, Setting, seal

from .exchanges import Exchanges
from .messages import Annex, Annexes, Multipliers, Plan, Proposal, Situation
from .proposer import SLICES_PER_PERIOD, Proposer
from .published.lock_step import LockStep
from .records import Records
from .requests import Request
from .reservations import Reservations, as_words
from .router import LspRouter
from .search import RouteFinder
from .selection import USUAL_HOP_PRICE, Options, OwnReservations
from .steps import Steps


class Subgradient(LspRouter):
    """Admits and routes LSPs by priority, with subgradient multipliers as link prices."""

    messages = (Multipliers,)
    compiled = (
        Steps.wish_and_price,
        Steps.grant_and_publish,
        Records.hear,
        Records.write,
        Options.choose,
        Reservations.add_others_to,
        RouteFinder.find,
        Exchanges.search,
    )
    parameters = {
        "mode": Parameter(
            "auto",
            "auto: our variant, with no rounds and LSPs that fit. paper: the published law, in lock-step rounds",
            choices=("auto", "paper"),
        ),
        "dual": Parameter(
            None, "ld1 prices capacity and delay, ld2 only capacity (paper: ld1; auto: ld2)", choices=("ld1", "ld2")
        ),
        "step": Parameter(
            None,
            "the first step (paper: 2; auto: 0.2, of the top priority per excess as a share of the link)",
            kind="number",
            above=0,
            most=1e9,
        ),
        "decay": Parameter(
            None, "each step over the one before (paper: 0.9875; auto: 0.96)", kind="ratio", above=0, most=0.9999
        ),
        "period": Parameter(
            None,
            "the time between a node's updates; for paper, between repeats of its record (100 ms)",
            kind="time",
            above=0,
        ),
        "hop_price": Parameter(
            None,
            "auto: what a reservation counts for each link beside its posted price, over the top priority (0.2)",
            kind="ratio",
            least=1e-6,
            most=1e6,
        ),
        "unit": Parameter(
            None, "paper: the unit of rate that the step applies to (a 2,000th of the widest link)", kind="unit"
        ),
        "set_up": Parameter(
            None, "paper: which solutions become LSPs (last-round)", choices=("last-round", "every-round")
        ),
    }
    noted = {
        "multiplier": ("Multiplier v of a link", "value per Mb/s"),
        "posted_price": ("Price u that a link posts", "value per Mb/s"),
    }

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        return LockStep if parameters["mode"] == "paper" else cls

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)

    def on_start(self, node: Node) -> None:
        super().on_start(node)
        records = self._records = Records(self.map, node.name, node.incarnation, len(node.ports), self.period)
        steps = self._steps = Steps(self.map, node.name, records, self.period, self.parameters)
        hop_price = self.parameters["hop_price"] or USUAL_HOP_PRICE
        self._own = OwnReservations(self.requests, self.map, self.labels, steps.reservations, hop_price)
        self._annexes: Annexes = {}
        self._proposer = Proposer(self.map, records)
        self._proposed = Opened[Proposal](tuple)
        self._situation: Situation = ()
        self._first = records.here
        self._active: dict[int, Request] | None = None
        self._has_heard_of_flows = True
        self._link_ids = tuple(self.map.ids[link] for link in self.links)

    def on_flow(self, node: Node, flow: Flow) -> None:
        super().on_flow(node, flow)
        self._has_heard_of_flows = True

    def on_message(self, node: Node, port: int, message: Multipliers) -> None:
        self._records.hear(node.now, port, message.words)
        for origin, stamped in message.annexes.items():
            if stamped[0] == self._records.stamps[origin]:
                self._annexes[origin] = stamped

    def on_timer(self, node: Node, name: str) -> None:
        if name == "period":
            self._step(node)
        elif self._proposer.work():
            node.after("search", self.period / SLICES_PER_PERIOD)

    def _step(self, node: Node) -> None:
        """What every period needs is compiled. The Python runs only when something has changed."""
        self.next_period(node)
        steps, own = self._steps, self._own
        if self._has_heard_of_flows:
            self._take_up_requests()
        steps.read(node.meters(), node.up)
        steps.wish_and_price(node.now)
        if has_moved := own.renew(same_network=steps.same_network, others_changed=steps.others_changed):
            steps.hold(as_words(own.held), len(own.held))
            self._count_value()
        steps.grant_and_publish()
        if steps.has_new_grants:
            # A link forwards only what it has granted, so an ingress with stale news cannot overload it.
            self.set_table(node, {label: self.port_of[link] for label, link in self._records.own_grants()})
        self._renew_annexes()
        self._gossip(node)
        self._exchange(node)
        if has_moved or steps.has_new_lsps:
            granted = compress(own.held.items(), steps.is_granted.tolist())
            self.admit(node, sorted((flow, label, rate) for flow, (label, rate, _, _) in granted))
        node.note("multiplier", self._link_ids, steps.noted_multipliers)
        node.note("posted_price", self._link_ids, steps.noted_prices)

    def _take_up_requests(self) -> None:
        self._has_heard_of_flows, active, records = False, self.requests.active, self._records
        self._steps.finder.queries = [self.requests.query(request) for request in active.values()]
        if active != self._active:
            self._active, self._terms, self._steps.is_revised = dict(active), seal(self.requests.terms()), True
            records.asked[records.here] = sum(request.priority * request.levels[-1] for request in active.values())
            records.top_priority[records.here] = max((request.priority for request in active.values()), default=0.0)
            records.terms_size[records.here] = len(self._terms.data)
            self._count_value()

    def _count_value(self) -> None:
        active, held = self.requests.active, self._own.held
        value = sum(active[flow].priority * rate for flow, (_, rate, _, _) in held.items() if flow in active)
        self._records.value[self._records.here] = value

    def _renew_annexes(self) -> None:
        records, proposer, here = self._records, self._proposer, self._records.here
        annex: Annex = {}
        if (last := self._annexes.pop(here, None)) and here in last[1].get("lacks", ()):
            annex["terms"] = self._terms
        for origin, (stamp, other) in list(self._annexes.items()):
            if stamp != records.stamps[origin] or not records.is_live[origin]:
                del self._annexes[origin]
            elif here in other.get("lacks", ()):
                annex["terms"] = self._terms
        if proposer.lacks:
            annex["lacks"] = proposer.lacks
        if proposer.proposal:
            annex["proposal"] = proposer.proposal
        if annex:
            self._annexes[here] = (records.stamps.item(here), annex)

    def _gossip(self, node: Node) -> None:
        records, nodes = self._records, len(self.nodes)
        for port in range(len(node.ports)):
            origin = 0
            while origin < nodes:
                origin = records.write(port, origin)
                node.send(port, Multipliers(records.outbox[: records.written], self._annexes))

    def _exchange(self, node: Node) -> None:
        """Follow a plan that was made for the network as this node knows it. The first live node makes them."""
        records = self._records
        if records.has_new_situation:
            records.has_new_situation, self._situation = False, tuple(records.revised.tolist())
            self._first = next(o for o in map(self.map.position.__getitem__, self.nodes) if records.is_live[o])
        its_turn = self._first == records.here and self._steps.prices.are_final
        if self._proposer.review(self._annexes, self._situation, its_turn=its_turn):
            node.after("search", self.period / SLICES_PER_PERIOD)
        self._own.advise(self._situation, self._proposed_plan())

    def _proposed_plan(self) -> Plan | None:
        if self._first not in self._annexes or not (proposal := self._annexes[self._first][1].get("proposal")):
            return None
        made_for, plan = self._proposed(self._first, proposal)
        return plan if made_for == self._situation else None
