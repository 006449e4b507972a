"""K, β and ν for a network that the paper does not have. They follow from the map, so all routers agree on them.

The paper asks only that they be positive, that prices never meet a ceiling, and that there be "enough damping".
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from emu.sdk import Link, Objective

from ..link_costs import LinkCost
from ..map_scales import MapScales
from ..parameters import timers

MEAN_PRICE = 0.02
"""In seconds. It is a fifth of the default buffer, since some links are dearer than others, above all after a fault."""
# The barrier's price goes with this power of the load.
_STEEPNESS = 7


class Constants(NamedTuple):
    source: str
    k: float
    beta: float
    nu: float
    period: float
    periods_per_split: int
    lag: float
    """τ: the longest that a router has to wait to see, in the prices, what its last split update did."""
    scales: MapScales

    @classmethod
    def of(
        cls,
        parameters: Mapping[str, Any],
        objective: Objective,
        nodes: Sequence[str],
        links: Sequence[Link],
        tick: float,
    ) -> "Constants":
        has_cost = objective.traffic == "demands" or objective.link_cost
        source = parameters["source"] or ("primal" if has_cost else "fast")
        period, periods_per_split = timers(parameters, tick, papers=True)
        scales, split_period = MapScales.of(nodes, links, tick, period), periods_per_split * period
        lag = scales.max_rtt + split_period

        if objective.traffic == "demands" and source == "primal":
            # No utility sets the prices' scale. Make them as steep at the limit as a barrier's at the mean price.
            cost = LinkCost(objective)
            slope = cost.slope(np.array(objective.utilisation_limit))
            k = _STEEPNESS * MEAN_PRICE * scales.least_capacity / float(slope * cost.stiffness(slope))
        else:
            # By (10), Σ c·p = Σ K. A router cannot know the flows, so it reckons with one for each pair of nodes.
            k = MEAN_PRICE * sum(link.capacity for link in links) / scales.pairs

        if source == "primal":
            # Theorem 2's gradient law. A difference between two links at the mean price closes with time constant τ.
            beta, nu = split_period / (_STEEPNESS * MEAN_PRICE * lag), 0.0
        else:
            # By (28) and (33), two full links then swing at 0.7/τ rad/s, with a damping ratio of 0.7.
            beta, nu = split_period / (2 * lag) ** 2, 2 * lag / split_period

        k, beta, nu = (
            float(f"{usual:.3g}") if parameters[key] is None else parameters[key]
            for key, usual in (("k", k), ("beta", beta), ("nu", nu))
        )
        return cls(source, k, beta, nu, period, periods_per_split, lag, scales)
