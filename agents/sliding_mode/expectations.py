"""What the emulator is told before a run. None of it reaches an agent."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from emu.sdk import Expectations, InputError, Setting
from topologies.units import show_time

from .additions import additions
from .parameters import MEGA, round_trip
from .published.constants import MARGIN, STEP, Constants
from .published.gains import FLOOR, LEAST_PROPORTION, RESET_PERIOD
from .tuning import Tuning

# The paper's link fails after this long.
_PAPER_EPOCH = 120.0
# In Mb/s. At the paper's gain, a logarithmic flow takes hours to reach this rate.
_TOO_FAST_FOR_PAPER = 100
_SHORTEST_EPOCH, _LONGEST_EPOCH = 20, 600


def expectations(setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
    _check_gain(parameters)
    period = setting.period(parameters["period"], setting.tick)
    if parameters["mode"] == "paper":
        return _of_published(setting, parameters, period)
    if parameters["gain"] == "proportional" and parameters["z"] is None:
        raise InputError("a proportional gain needs `z`", "set it to the gain of a path at 1 Mb/s")
    if parameters["path_weights"]:
        raise InputError("our variant has no utilities for single paths", "use sliding-mode:paper for `path_weights`")
    tuning = Tuning.of(parameters, period)
    chosen = _gain_in_force(tuning.gain, tuning.z, tuning.zeta, tuning.eta, period) | {
        "alpha": "learned by each link",
        "beta": "no limit" if tuning.projects else "twice the flow's dearest price or marginal utility",
        "dead_path": tuning.dead_path,
        "class_term": "projection",
        "initial_rate": "a part of each path's share",
    }
    return Expectations(_epoch_length(setting, tuning), chosen=chosen, counts_each_tick=not parameters["period"])


def _check_gain(parameters: Mapping[str, Any]) -> None:
    if parameters["z"] is not None and parameters["eta"] is not None:
        raise InputError("`z` and `eta` both set the gain", "keep one of them")
    for name in ("zeta", "reset_period"):
        if parameters[name] is not None and parameters["gain"] != "decaying":
            raise InputError(f"`{name}` shapes only a decaying gain", "set `gain: decaying`, or remove it")


def _gain_in_force(gain: str, k: float | None, zeta: float | None, eta: float, period: float) -> dict[str, str]:
    if zeta is not None and (k is None or zeta >= k):
        raise InputError("a decaying gain falls from `z` to `zeta`", "give a `z` that is above `zeta`")
    chosen = {"gain": gain, "period": show_time(period)} | ({"z": f"{k:g}"} if k else {"eta": f"{eta:g}"})
    if gain == "decaying":
        part = FLOOR / (FLOOR + 1)
        chosen |= {"zeta": f"{k * part:g}" if k else f"{part:g} of the gain", "reset_period": show_time(RESET_PERIOD)}
    return chosen


def _of_published(setting: Setting, parameters: Mapping[str, Any], period: float) -> Expectations:
    network, path_weights = setting.network, parameters["path_weights"]
    if len(path_weights) > (most := max(len(flow.paths) for flow in setting.flows)):
        raise InputError("`path_weights` has more entries than any flow has paths", f"give at most {most}")
    least_capacity = min(link.capacity for link in network.links.values())
    constants = Constants.of(parameters, period, len(network.nodes), least_capacity)
    chosen = _gain_in_force(constants.gain, constants.k, constants.zeta, constants.eta, period) | {
        "alpha": f"{constants.alpha:.3g}",
        "beta": f"{constants.beta:g}",
        "dead_path": "all-links",
        "class_term": "switch",
        "initial_rate": "0, or with an initial_split an even share of the thinnest link",
    }
    remarks = []
    if parameters["alpha"] is None and constants.k is None:
        remarks.append(f"No α is given: {constants.alpha:.3g} meets Theorem 1 for {constants.pairs:,} flows of log x.")
    if (enough := _ample_alpha(setting, constants.alpha, least_capacity / MEGA)) > constants.alpha:
        remarks.append(f"α = {constants.alpha:.3g} may be too low for these flows. `alpha: {enough:.3g}` is safe.")
    if any(path_weights):
        remarks.append("The judge values only the flows' totals, so its optimum is not that of `path_weights`.")

    if constants.k:
        epoch = _PAPER_EPOCH
        if parameters["z"] is None and period > STEP:
            remarks.append(f"The paper steps every {show_time(STEP)} or less. A longer tick leaves a wider gap.")
        if parameters["z"] is None and np.median(np.concatenate(_even_shares(setting))) > _TOO_FAST_FOR_PAPER:
            remarks.append("The paper's gain suits links of a few Mb/s, and is far too slow here. Give `eta`.")
    elif (epoch := _time_needed(setting, constants)) > _LONGEST_EPOCH:
        remarks.append(f"With one α for all its links, this network may need epochs of {epoch:,.0f} s to settle.")
        epoch = _LONGEST_EPOCH
    return Expectations(epoch, remarks, additions=additions(parameters), chosen=chosen)


def _ample_alpha(setting: Setting, alpha: float, capacity: float) -> float:
    """α, or else the first of its doublings at whose price all the flows together would fit the thinnest link."""
    weight, fairness, shift = np.array([(flow.weight, flow.fairness, flow.shift / MEGA) for flow in setting.flows]).T
    price = alpha
    while np.maximum(np.exp(np.minimum(np.log(weight / price) / fairness, 100)) - shift, 0).sum() > capacity:
        price *= 2
    return alpha if price == alpha else MARGIN * price


def _time_needed(setting: Setting, constants: Constants) -> float:
    """Three times what an empty path takes to fill. While it is clear, it grows by the part η·U'/α in a round trip."""
    network, times = setting.network, []
    for flow, shares in zip(setting.flows, _even_shares(setting), strict=True):
        marginal = flow.weight * (sum(shares) + flow.shift / MEGA) ** -flow.fairness
        trip = max(round_trip(network.delay_of(path) / 1e9, len(path), constants.period) for path in flow.paths)
        times.append(trip / constants.eta * constants.alpha / min(marginal, constants.alpha))
    filling = math.log(constants.pairs / LEAST_PROPORTION) * float(np.percentile(times, 90))
    return max(_SHORTEST_EPOCH, 10 * math.ceil(3 * filling / 10))


def _even_shares(setting: Setting) -> list[list[float]]:
    """For each path of each flow, the least that an even division of its links gives it, in Mb/s."""
    links, users = setting.network.links, Counter(k for flow in setting.flows for path in flow.paths for k in path)
    return [[min(links[k].capacity / users[k] for k in path) / MEGA for path in flow.paths] for flow in setting.flows]


def _epoch_length(setting: Setting, tuning: Tuning) -> float:
    """Settling takes a number of round trips: more with many flows, and where prices have far to go."""
    network, flows = setting.network, setting.flows
    round_trips = [tuning.round_trip(network.delay_of(path) / 1e9, len(path)) for flow in flows for path in flow.paths]
    capacities = [link.capacity for link in network.links.values()]
    trips = 60 + 18 * math.log(len(flows)) + 25 * math.log(max(capacities) / min(capacities))
    # Among many flows, some learn only late which of two nearly equal paths is the cheaper. That takes longer on long
    # paths, since each link moves its price at only its part of the pace.
    hops = float(np.percentile([len(path) for flow in flows for path in flow.paths], 90))
    trips += 6 * max(hops, 5) * math.log(max(1, len(flows) / 30))
    trips *= max(1.0, *(flow.fairness for flow in flows)) ** 1.5
    trips *= 5 if tuning.mode == "static" else 1
    trips *= 3 if tuning.gain == "decaying" else 1
    return 5 * max(3, math.ceil(trips * float(np.percentile(round_trips, 90)) / 5))
