"""Our variant, as its differences from the published law. It is also the class that the name `opiate` stands for."""

import math
from collections.abc import Mapping
from typing import Any

from emu.sdk import Agent, Expectations, Floats, Node, Objective, Setting

from .ingress import Ingress
from .published import Published
from .settings import settings_of
from .solve_timer import SolveTimer
from .steady_means import SteadyMeans


class WithRepair(Published):
    """With `dead_path: emptied`, a path is emptied as soon as it is known to be dead, and not a share α at a time."""

    def _admit(self, node: Node, ingress: Ingress, elapsed: float) -> Floats:
        if self._links_changed and self._settings.dead_path == "emptied":
            dead = ~ingress.hops.whole(self._database.links().up)
            if ingress.allocation[dead].any():
                ingress.allocation[dead], self._next_advert = 0.0, node.now
        return super()._admit(node, ingress, elapsed)


class Opiate(WithRepair):
    """Least-delay routing of fixed demands, solved at each ingress from rate adverts."""

    def _timers_for(self, node: Node, ingress: Ingress) -> list[SolveTimer]:
        """One solve serves all the node's pairs, and takes all their demands as they are."""
        self._demands = SteadyMeans(len(ingress.flows))
        return [self._timer(node, ingress, ingress.flows, not_before=node.now)]

    def _estimate(self, node: Node, ingress: Ingress, elapsed: float) -> Floats:
        """With packets, only what surely exceeds the allocation is dropped."""
        if not (ingress.has_packets and elapsed):
            return super()._estimate(node, ingress, elapsed)
        self._demands.add(node.arrived(ingress.flows), elapsed)
        ingress.estimates = self._demands.means
        return self._demands.least

    @classmethod
    def class_for(cls, parameters: Mapping[str, Any], objective: Objective) -> type[Agent]:
        if parameters["mode"] != "paper":
            return cls
        return WithRepair if parameters["dead_path"] == "emptied" else Published

    @classmethod
    def tick_for(cls, parameters: Mapping[str, Any]) -> float:
        """Cost is per tick, and the paper's experiments last for hours."""
        fiftieth = 10.0 ** math.floor(math.log10(settings_of(parameters).period / 50))
        return min(1.0, max(super().tick_for(parameters), fiftieth))

    @classmethod
    def expectations_for(cls, setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
        from .expectations import expectations

        return expectations(setting, parameters)
