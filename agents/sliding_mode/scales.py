"""Ours: what frees the law of any unit of rate or utility. Each link works it out from its paths and their messages."""

import math

from emu.sdk import Floats, Integers

from .messages import FAIRNESS, SHIFT, TERMS, WEIGHT

# Guarantees and cross traffic may leave the other flows as little as this share of a link.
_LEAST_ROOM = 1e-3
# In logarithms. Products of such prices with rates and gains still fit a float.
_PRICE_RANGE = 500.0
_HALVINGS = 30


def link_prices(flows: Integers, utilities: Floats, capacity: float) -> tuple[float, float]:
    """A link's *filling price*, at which it would be just full if all its flows used it alone, and its greatest.

    `flows` and `utilities` are by slot. Both prices are zero on a link that has heard of no flow.
    """
    log_price, step, steepest = 0.0, _PRICE_RANGE, 0.0
    for _ in range(_HALVINGS):
        wanted, counted = 0.0, -1
        for slot, flow in enumerate(flows):
            terms = utilities[TERMS * slot :]
            if terms[WEIGHT] and flow != counted:
                log_rate = min((math.log(terms[WEIGHT]) - log_price) / terms[FAIRNESS], 100.0)
                wanted += max(math.exp(log_rate) - terms[SHIFT], 0.0)
                counted, steepest = flow, max(steepest, terms[FAIRNESS], 1.0)
        step /= 2
        log_price += step if wanted > capacity else -step
    if not steepest:
        return 0.0, 0.0
    return math.exp(log_price), math.exp(min(log_price - steepest * math.log(_LEAST_ROOM), _PRICE_RANGE))
