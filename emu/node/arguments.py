"""Checks what an agent passes to its node."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from agents.interface import Floats, Integers, Port
from emu.node.config import FlowConfig

MAX_RATE = 1e30
_FLOAT, _INTEGER = np.dtype(np.float64), np.dtype(np.int64)


def as_ids(values: ArrayLike, what: str) -> Integers:
    array = np.asarray(values)
    if array.dtype == _INTEGER and array.ndim == 1:
        return array
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{what} must be a sequence of whole numbers")
    return array.astype(np.int64, copy=False)


def checked_offer(flows: ArrayLike, labels: ArrayLike, rates: ArrayLike) -> tuple[Integers, Integers, Floats]:
    flow_ids, label_ids = as_ids(flows, "flows"), as_ids(labels, "labels")
    values: Floats = np.asarray(rates, _FLOAT)
    if not (len(flow_ids) == len(label_ids) == values.size and values.ndim == 1):
        raise ValueError("flows, labels and rates must have the same length")
    # Both searches stop at a NaN. They cost a fifth of what `min` and `max` do.
    if len(values) and not (values[values.argmin()] >= 0.0 and values[values.argmax()] < MAX_RATE):
        bad = next(rate for rate in values.tolist() if not 0 <= rate < MAX_RATE)
        raise ValueError(f"the agent offered a rate of {bad}: rates must not be NaN, infinite or negative")
    return flow_ids, label_ids, values


def checked_own(flows: ArrayLike, own: Mapping[int, FlowConfig]) -> Integers:
    ids = as_ids(flows, "flows")
    if foreign := [flow for flow in ids.tolist() if flow not in own]:
        raise ValueError(f"flow {foreign[0]} does not start at this node")
    return ids


def checked_tuning(
    flows: ArrayLike, backlogs: ArrayLike, prices: ArrayLike, own: Mapping[int, FlowConfig]
) -> tuple[Integers, Floats, Floats]:
    ids, bits, seconds = checked_own(flows, own), np.asarray(backlogs, _FLOAT), np.asarray(prices, _FLOAT)
    if not ids.shape == bits.shape == seconds.shape:
        raise ValueError("flows, backlogs and prices must have the same length")
    if others := [own[flow].name for flow in ids.tolist() if own[flow].source != "fast"]:
        raise ValueError(f"the flow '{others[0]}' has no FAST source: it needs `plane: packets` and `source: fast`")
    if not all(0 <= value < MAX_RATE for value in bits.tolist() + seconds.tolist()):
        raise ValueError("backlogs and prices must not be NaN, infinite or negative")
    return ids, bits, seconds


def checked_charge(seconds: float) -> float:
    if not (isinstance(seconds, Real) and 0 <= float(seconds) < math.inf):
        raise ValueError(f"`charge` takes a finite number of seconds, zero or more, not {seconds!r}")
    return float(seconds)


def checked_port(port: int, ports: Sequence[Port]) -> int:
    if not ((type(port) is int or isinstance(port, Integral)) and 0 <= port < len(ports)):
        numbers = ", ".join(f"{number} for {each.link}" for number, each in enumerate(ports))
        raise ValueError(f"there is no port {port!r}: give a link's number, which here is {numbers}")
    return port
