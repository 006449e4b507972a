"""What the emulator and the user are told before a run. None of it reaches a router."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emu.sdk import Expectations, InputError, Link, Setting

from .flows import MEGA
from .map_scales import MapScales
from .modes import MODES, Choices
from .notes import MOST_NOTED_SPLITS
from .parameters import ONLY_PUBLISHED, PACKET, PAPER_BETA, PAPER_NU, is_published
from .published.constants import MEAN_PRICE, Constants

_SOURCES = {
    "fast": "queue prices and FAST sources, as in section V-B",
    "dual": "queue prices and dual sources, by (23) and (24)",
    "primal": "marginal costs as prices and primal sources, by (20) and (21)",
}


def expectations(setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
    _check(setting, parameters)
    links = [Link(k.id, k.tail, k.head, k.capacity, k.delay, k.cost) for k in setting.network.links.values()]
    return (_published if is_published(parameters) else _ours)(setting, parameters, links)


def _published(setting: Setting, parameters: Mapping[str, Any], links: Sequence[Link]) -> Expectations:
    constants = Constants.of(parameters, setting.objective, tuple(setting.network.nodes), tuple(links), setting.tick)
    source, k, beta, nu, period, periods_per_split, lag, scales = constants
    if parameters["first_window"] and source != "fast":
        raise InputError(f"a {source} source has no window", "remove `first_window`, or set `source: fast`")
    has_real_fast = setting.has_packets and (setting.source.name if setting.source else source) == "fast"
    if parameters["first_window"] and has_real_fast:
        raise InputError("`first_window` is for the fluid model of FAST, and packets have real FAST", "remove it")
    if source != "primal":
        _refuse_own_k(setting)
    said = f"The published law has {_SOURCES[source]}, with β = {beta:g}, ν = {nu:g} and k = {k:,.10g} bits."
    if setting.objective.traffic == "demands":
        # They mostly keep well below the limit for which the constants are chosen.
        mean_price = MEAN_PRICE / 20
        if source == "primal" and not parameters["beta"]:
            said += " That β is safe up to `utilisation_limit`. Lighter demands settle far sooner with a higher one."
    else:
        mean_price = k * _total_weight(setting) / sum(link.capacity for link in links)
        said += "" if parameters["k"] else _advice_on_k(setting, scales, k)
    # The filter (38) takes many round trips. Splits move in proportion to the prices, so low ones make them slow.
    length = 200 * lag + min(5 * periods_per_split * period / (beta * mean_price), 1500 * lag)
    return Expectations(
        length,
        [said, *_remarks(setting, parameters, period, periods_per_split)],
        link_cost="barrier" if source == "primal" else None,
        queue_prices=None if source == "primal" else k,
        noted=_noted("s"),
        source="fast" if source == "fast" else "paced",
        chosen={
            "source": source,
            "forwarding": "multipath",
            "beta": f"{beta:g}",
            "nu": f"{nu:g}",
            "k": f"{k:.10g}",
            "loop_prevention": "flag",
            "trigger_gap": _milliseconds(period),
            **_timers(period, periods_per_split),
            **({"first_window": "100%"} if source == "fast" and not has_real_fast else {}),
        },
    )


def _ours(setting: Setting, parameters: Mapping[str, Any], links: Sequence[Link]) -> Expectations:
    chosen = Choices.of(parameters, setting.objective, setting.tick)
    scales = MapScales.of(tuple(setting.network.nodes), tuple(links), setting.tick, chosen.period)
    k = None if chosen.mode in ("primal", "virtual") else chosen.k(scales)

    remarks = [f"Mode {chosen.mode}: {MODES[chosen.mode]}" + (f", because {chosen.why}." if chosen.why else ".")]
    if k is not None:
        _refuse_own_k(setting)
        advice = ""
        if not chosen.given_k and not chosen.papers_gains:
            advice = _advice_on_k(setting, scales, k)
        elif not chosen.given_k and np.median([flow.weight for flow in setting.flows]) >= PACKET:
            advice = " If the weights are in bits already, set algorithm.k=1."
        remarks.append(f"A unit of weight keeps k = {k:,.10g} bits queued.{advice}")
    unit = "s" if k else "cost per b/s" if setting.objective.traffic == "demands" else "utility per b/s"
    return Expectations(
        _epoch_length(setting, chosen, scales),
        [*remarks, *_remarks(setting, parameters, chosen.period, chosen.periods_per_split)],
        link_cost="barrier" if chosen.mode == "primal" else None,
        queue_prices=k,
        noted=_noted(unit),
        additions=["loop_prevention"] if parameters["mode"] == "paper" else [],
        chosen=_our_values(chosen, k),
        counts_each_tick=parameters["mode"] != "paper" and not (parameters["period"] or parameters["split_period"]),
    )


def _refuse_own_k(setting: Setting) -> None:
    sources = (setting.source, *(flow.packet_source for flow in setting.flows))
    if setting.has_packets and any(source and source.k for source in sources):
        cause = "with queue prices the routers tell FAST what to keep queued, so a source's `k` would have no effect"
        raise InputError(cause, "remove it, and set `algorithm.k`, in bits")


def _our_values(chosen: Choices, k: float | None) -> dict[str, str]:
    values = {"loop_prevention": "labels", **_timers(chosen.period, chosen.periods_per_split)}
    if chosen.papers_gains:
        values |= {"beta": f"{PAPER_BETA:g}", "nu": f"{PAPER_NU:g}"}
    else:
        values |= {"gain": "1", "nu": "0" if chosen.mode == "primal" else "from the loop times"}
    return values if k is None else values | {"k": f"{k:.10g}"}


def _timers(period: float, periods_per_split: int) -> dict[str, str]:
    return {"period": _milliseconds(period), "split_period": _milliseconds(periods_per_split * period)}


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:g} ms"


def _check(setting: Setting, parameters: Mapping[str, Any]) -> None:
    mode, has_beta = parameters["mode"], parameters["beta"] is not None
    if parameters["gain"] is not None and (has_beta or mode == "paper"):
        raise InputError("`gain` multiplies the scale-free gain, which the paper's β replaces", "set `beta` alone")
    if mode in ("primal", "virtual") and (has_beta or parameters["k"] is not None):
        cause = f"`beta` and `k` are for queue prices, which mode {mode} does not have"
        raise InputError(cause, "use `gain`, or mode fast, dual or paper")
    for key in () if is_published(parameters) else ONLY_PUBLISHED:
        if parameters[key] is not None:
            other = "remove `loop_prevention: labels`" if mode == "paper" else "run node-prices:paper"
            raise InputError(
                f"`{key}` is a reading of the published law, and this is our variant", f"remove it, or {other}"
            )
    setting.period(parameters["period"], setting.tick)


def _remarks(setting: Setting, parameters: Mapping[str, Any], period: float, periods_per_split: int) -> list[str]:
    remarks = []
    if (asked := parameters["split_period"]) and not math.isclose(periods_per_split * period, asked):
        remarks.append(f"Splits are updated on announcements, so once in {periods_per_split} of them.")
    if len(setting.network.links) * len(setting.network.nodes) > MOST_NOTED_SPLITS:
        remarks.append("The network is too large for the notes `split` and `price`, so they are left out.")
    return remarks


def _noted(price_unit: str) -> dict[str, tuple[str, str]]:
    return {
        "price": ("Price that a router announces for a destination", price_unit),
        "link_price": ("Price of a link", price_unit),
        "split": ("Share of a destination's traffic on a link", "%"),
    }


def _epoch_length(setting: Setting, chosen: Choices, scales: MapScales) -> float:
    widest = max(link.capacity for link in setting.network.links.values())
    # Prices and rates move by shares of themselves, so each decade of capacity takes time to cross.
    round_trips = 100 + 30 * math.log10(widest / scales.least_capacity)
    # Among many flows, some have only a slight difference in price to move them, above all on idle links.
    crowd = math.log(max(1, len(setting.flows) / 30))
    if chosen.mode == "virtual":
        # A router waits before it hurries between two similar routes, and one such move can set off another
        # further along the route.
        round_trips = 1.25 * round_trips + max(25, 2 * scales.hops) * crowd
        fairness = [1.0, *(flow.fairness for flow in setting.flows)]
        return round_trips * scales.max_rtt * max(fairness) / min(fairness)
    round_trips += (180 if setting.objective.traffic == "demands" else 35) * crowd
    length = round_trips * scales.max_rtt
    if chosen.mode == "primal":
        return 2 * length
    return max(40.0 * chosen.papers_gains, length)


def _advice_on_k(setting: Setting, scales: MapScales, k: float) -> str:
    """The default cannot follow the flows, since no router knows them. The user does, and can set it."""
    share = _total_weight(setting) / scales.pairs
    if 1 / 3 < share < 3:
        return ""
    suited = float(f"{k / share:.3g}")
    return f" That suits a weight of 1 between all pairs of nodes. These flows call for algorithm.k={suited:.10g}."


def _total_weight(setting: Setting) -> float:
    """What a flow keeps queued is k times its rate times its marginal utility. For a logarithm, that is its weight."""
    capacities = [link.capacity for link in setting.network.links.values()]
    rate = np.median(capacities) * len(capacities) / max(len(capacities), 3 * len(setting.flows)) / MEGA
    return float(sum(flow.weight * rate ** (1 - flow.fairness) for flow in setting.flows))
