"""Whether a failure or a repair has been overtaken. Only the run can tell, since whoever watches it sees the past.

It matters most for `restart`, which crashes a node that runs already.
"""

from emu.scenario.events import actions
from emu.scenario.events.conditions import conditions_at
from emu.scenario.model import Event, Scenario
from topologies.errors import InputError


def refuse_if_redundant(scenario: Scenario, event: Event) -> None:
    """`scenario` does not hold the event yet."""
    conditions = conditions_at(scenario, event.at)
    match event.action:
        case actions.Cut(links) if not any(map(conditions.is_up, links)):
            cause = "the link is down already"
        case actions.Repair(links) if not any(map(conditions.causes, links)):
            cause = "the link has been repaired already"
        case actions.Crash(node) | actions.Pause(node, True) if conditions.status(node) != "running":
            cause = f"the node is {conditions.status(node)} already"
        case actions.Restart(node) | actions.Pause(node, False) if conditions.status(node) == "running":
            cause = "the node runs already"
        case _:
            return
    raise InputError(cause, "another event came first")
