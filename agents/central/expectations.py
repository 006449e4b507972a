"""What the emulator should expect of a run. None of it reaches an agent."""

from collections.abc import Mapping
from typing import Any

from emu.sdk import Expectations, Link, Setting, dead_interval
from topologies.errors import InputError

from .agent import FIRST_REPEAT, METER_PERIOD
from .shortest import Place
from .solver.objectives import problem_for


def expectations(setting: Setting, parameters: Mapping[str, Any]) -> Expectations:
    network, period = setting.network, setting.period(parameters["period"], 0.0)
    links = [Link(k.id, k.tail, k.head, k.capacity, k.delay, k.cost) for k in network.links.values()]
    try:
        place = Place.of(links, parameters["at"] and network.node(parameters["at"]))
    except InputError as error:
        raise InputError(f"the controller cannot be `at` that node: {error.cause}", error.fix) from None
    step = max(period, parameters["compute_time"])
    news = dead_interval(setting.tick) + METER_PERIOD + FIRST_REPEAT + 3 * place.retry_time(setting.tick)
    remarks = [] if parameters["at"] else [f"The controller is at '{place.node}', in the middle of the map."]
    if (own := problem_for(setting.objective)) != setting.objective.problem:
        remarks.append(f"The controller does not know this objective, so it solves `{own}`.")
    busy_for = news + step + parameters["compute_time"]
    return Expectations(2.2 * busy_for, remarks, busy_for=busy_for, chosen={"at": place.node})
