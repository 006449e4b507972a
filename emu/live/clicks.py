"""From a click on the map to an event, as `emu inject` takes it. A page can ask for nothing else."""

from typing import Any, NamedTuple

from emu.scenario.events.actions import EVENT, GROUP, PARTITION
from emu.scenario.events.conditions import Conditions, conditions_at
from emu.scenario.model import Scenario
from emu.scenario.parsing.syntax import dump
from topologies.errors import InputError
from topologies.model import Network

_STORM = InputError("a storm has failed it", "the storm will repair it")
_OVERTAKEN = "another event came first"


class Click(NamedTuple):
    text: str
    meaning: str


def event_for(scenario: Scenario, now: float, request: Any) -> Click:
    """`request` names a `link` or a `node` by its position, and says whether it should be `up`, as the page saw fit.

    Raises ValueError if it does not.
    """
    conditions, network = conditions_at(scenario, now), scenario.network
    match request:
        case {"link": int(index), "up": bool(up)} if 0 <= index < len(network.links):
            event, meaning = _for_link(network, conditions, list(network.links)[index], up=up)
        case {"node": int(index), "up": bool(up)} if 0 <= index < len(network.nodes):
            event, meaning = _for_node(conditions, list(network.nodes)[index], up=up)
        case _:
            raise ValueError
    return Click(dump(event), meaning)


def _for_link(network: Network, conditions: Conditions, link: str, *, up: bool) -> tuple[dict[str, Any], str]:
    ends, name = [network.links[link].tail, network.links[link].head], network.two_way_label(link)
    alone = network.select(ends, both_ways=True) == network.select(link, both_ways=True)
    reference = ends if alone else link
    if not up:
        return {"link_down": reference}, f"{name} fails"
    causes = {*conditions.causes(link), *conditions.causes(network.reverse.get(link, link))}
    if any(cause == EVENT or cause.startswith(GROUP) for cause in causes):
        return {"link_up": reference}, f"{name} is repaired"
    if PARTITION in causes:
        return {"heal": True}, "The partition heals"
    if causes:
        raise _STORM
    if node := next((end for end in ends if conditions.status(end) != "running"), None):
        raise InputError(f"the link is down because {node} is {conditions.status(node)}", "click that node")
    raise InputError("the link has been repaired already", _OVERTAKEN)


def _for_node(conditions: Conditions, node: str, *, up: bool) -> tuple[dict[str, Any], str]:
    if not up:
        return {"crash": node}, f"{node} crashes"
    if conditions.status(node) == "paused":
        return {"resume": node}, f"{node} resumes"
    if EVENT in conditions.crash_causes(node):
        return {"restart": node}, f"{node} restarts"
    raise _STORM if conditions.crash_causes(node) else InputError("the node runs already", _OVERTAKEN)
