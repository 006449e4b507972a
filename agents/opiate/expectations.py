"""What the emulator should expect of a run. None of it reaches an agent."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from emu.sdk import Expectations, InputError, Setting

from .flood_time import flood_time
from .settings import Settings, settings_of
from .steady_means import MEMORY

# From cold, an ingress is within 0.1% of its demand after 7 time constants, and the window starts later still.
_TIME_CONSTANTS = 15


def expectations(setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
    setting.require_demands()
    network = setting.network
    links = ((link.tail, link.head, link.delay) for link in network.links.values())
    settings = settings_of(parameters, setting.tick, flood_time(links, setting.tick))
    if settings.tie_break and parameters["solver_start"]:
        cause = "with the tie-break there is only one optimum, so `solver_start` would change nothing"
        raise InputError(cause, "remove it, or set `tie_break: false`")
    period = setting.period(parameters["period"], settings.period)
    longest_period = period * (1 + settings.gamma)
    # A pair that keeps a long period is slow for good.
    time_constant = (longest_period if settings.periods == "kept" else period) / -math.log(max(1 - settings.alpha, 0.5))
    # An allocation that moves from a fat link to a thin one must decay for longer before it fits.
    capacities = [link.capacity for link in network.links.values()]
    time_constants = _TIME_CONSTANTS + 1.5 * math.log(max(capacities) / min(capacities))
    # A message waits for a tick at every node.
    paths = (path for flow in setting.flows for path in flow.paths)
    round_trip = 2 * max(sum(network.links[link].delay + setting.tick for link in path) for path in paths)

    remarks, additions = [], []
    if setting.objective.link_cost not in (None, "queueing"):
        cost = setting.objective.link_cost
        remarks.append(f"OpIATE minimises the queueing cost, and will be judged on the scenario's {cost}.")
    if settings.cross_traffic == "capacity":
        remarks.append("OpIATE takes cross traffic off the capacities, and will be judged with it counted as load.")
    if parameters["mode"] == "paper":
        additions = _additions(settings)
        if parameters["period"] is None:
            remarks.append(
                f"No period is given: t0 is {period:.3g} s, by our rule for this map."
                " The paper advises and simulates `period: 120 s`."
            )
    epoch_length = time_constants * time_constant + 2 * round_trip
    if setting.has_packets and parameters["mode"] != "paper":
        epoch_length += 2 * MEMORY
    chosen = {key: str(value).lower() for key, value in settings._asdict().items()} | {"period": f"{period:.3g} s"}
    if settings.tie_break:
        del chosen["solver_start"]
    expected = Expectations(epoch_length, remarks, step_time=longest_period, additions=additions, chosen=chosen)
    # Section 4, item 2, draws a number for each packet.
    return replace(expected, splitting="random") if parameters["mode"] == "paper" else expected


def _additions(settings: Settings) -> list[str]:
    ours = {"tie_break": settings.tie_break, "dead_path": settings.dead_path == "emptied"}
    return [name for name, is_on in ours.items() if is_on]
