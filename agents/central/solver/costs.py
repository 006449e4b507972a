"""The links' costs and the flows' utilities, as slopes and curvatures in bit/s."""

import numpy as np

from emu.sdk import Floats, Objective

from .smooth import Derivatives

FORTZ_THORUP_ENDS = np.array([1 / 3, 2 / 3, 0.9, 1.0])
FORTZ_THORUP_SLOPES = np.array([1.0, 3.0, 10.0, 70.0])
"""The utilisation up to which each slope holds. The controller never plans for an overload, so it needs no more."""

_MEGABIT = 1e6


def link_costs(objective: Objective, capacity: Floats, cross_traffic: Floats, delay: Floats) -> Derivatives:
    def derivatives(loads: Floats) -> tuple[Floats, Floats]:
        utilisation = (loads + cross_traffic) / capacity
        if objective.link_cost == "barrier":
            scale = objective.barrier_scale / capacity
            return scale * utilisation**7, 7 * scale / capacity * utilisation**6
        if objective.link_cost == "fortz-thorup":
            return FORTZ_THORUP_SLOPES[FORTZ_THORUP_ENDS[:-1].searchsorted(utilisation)], 0 * loads
        spare = capacity * np.maximum(1 - utilisation, 1e-4)
        on_wire = delay / objective.packet_size if objective.link_cost == "latency" else 0.0
        return capacity / spare**2 + on_wire, 2 * capacity / spare**3

    return derivatives


def utilities(weight: Floats, fairness: Floats, shift: Floats) -> Derivatives:
    """Negated, so that they are costs too."""

    def derivatives(rates: Floats) -> tuple[Floats, Floats]:
        shifted = np.maximum(rates + shift, 1e-6)
        marginal = weight / _MEGABIT * (shifted / _MEGABIT) ** -fairness
        return -marginal, marginal * fairness / shifted

    return derivatives
