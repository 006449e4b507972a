"""The entries of `events`: their keys, and the action that each stands for. An injected event is read here too."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from emu.scenario.events import actions
from emu.scenario.events.moments import When
from emu.scenario.events.timeline import timeline_of
from emu.scenario.model import Event, Scenario
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.schema import CrossTrafficSpec, LinkReference
from emu.scenario.parsing.syntax import Key
from emu.scenario.risk_groups import RiskGroups
from topologies.errors import InputError, suggest
from topologies.fields import Fraction, Name, PositiveRate, PositiveTime, Rate, Ratio, Section, Time
from topologies.model import Flow, Network
from topologies.units import exact_time

MOST_RANDOM_FAULTS = 100_000


class ImpairSpec(Section):
    link: LinkReference | None = None
    loss: Fraction = 0.0
    duplicate: Fraction = 0.0
    delay: Time = 0.0
    jitter: Time = 0.0


class CapacitySpec(Section):
    link: LinkReference
    rate: PositiveRate


class DemandSpec(Section):
    flow: Name
    rate: Rate


class ClockSpec(Section):
    node: Name
    drift: Annotated[Ratio, Field(ge=-0.9, le=9)]


class StormSpec(Section):
    kinds: Annotated[list[Literal["link", "crash"]], Field(min_length=1)] = Field(["link", "crash"])
    every: PositiveTime
    lasting: PositiveTime
    until: When


class EventSpec(Section):
    at: When
    link_down: LinkReference | None = None
    link_up: LinkReference | None = None
    crash: Name | None = None
    restart: Name | None = None
    pause: Name | None = None
    resume: Name | None = None
    partition: Annotated[list[Name], Field(min_length=1)] | None = None
    heal: bool | None = None
    impair: ImpairSpec | None = None
    capacity: CapacitySpec | None = None
    cross_traffic: CrossTrafficSpec | None = None
    demand: DemandSpec | None = None
    clock: ClockSpec | None = None
    random_faults: StormSpec | None = None
    one_way: bool = False
    silent: bool = False
    over: Time = 0.0


_OPTIONS = {
    "one_way": ("link_down", "link_up"),
    "silent": ("link_down", "link_up", "partition"),
    "over": ("cross_traffic", "demand"),
}
KINDS = tuple(name for name in EventSpec.model_fields if name not in ("at", *_OPTIONS))


class EventReader:
    def __init__(
        self,
        document: Document,
        network: Network,
        groups: RiskGroups,
        flows: Sequence[Flow],
        full_time: float,
        end: float,
    ) -> None:
        self._document = document
        self._network = network
        self._groups = groups
        self._flows = {flow.name: index for index, flow in enumerate(flows)}
        self._full_time, self._end = full_time, end

    def read(self, key: Key) -> Event:
        document = self._document
        spec = document.read(EventSpec, *key)
        with document.at(*key):
            kind = _kind(spec)
        at = spec.at.seconds(self._full_time)
        with document.at(*key, "at"):
            self._check_inside(at, "this event", may_touch=False)
        with document.at(*key, "over"):
            self._check_inside(round(at + spec.over, 9), "the end of this ramp", may_touch=True)
        with document.at(*key, kind):
            action = self._action(kind, spec, at)
        written = spec.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        return Event(at, action, written, _inline({k: v for k, v in written.items() if k != "at"})[1:-1])

    def _check_inside(self, at: float, what: str, *, may_touch: bool) -> None:
        if at > self._end or (at == self._end and not may_touch):
            cause = f"{what}, at {exact_time(at)}, is not before the end of the run at {exact_time(self._end)}"
            raise InputError(cause, "move it earlier, give it as a share such as 50%, or lengthen `duration`")

    def _action(self, kind: str, spec: EventSpec, at: float) -> actions.Action:
        value, node, links_of = getattr(spec, kind), self._network.node, self._groups.links
        match kind:
            case "link_down" | "link_up":
                links = self._groups.links_or_group(value, both_ways=not spec.one_way)
                cause = actions.GROUP + value if value in self._groups else actions.EVENT
                return actions.Cut(links, spec.silent, cause) if kind == "link_down" else actions.Repair(links, cause)
            case "crash":
                return actions.Crash(node(value))
            case "restart":
                return actions.Restart(node(value))
            case "pause" | "resume":
                return actions.Pause(node(value), paused=kind == "pause")
            case "partition":
                return actions.Cut(self._border({node(name) for name in value}), spec.silent, actions.PARTITION)
            case "heal":
                if not value:
                    raise InputError("`heal: false` does nothing", "write `heal: true`, or remove the event")
                return actions.Repair(tuple(self._network.links), actions.PARTITION)
            case "impair":
                links = tuple(self._network.links) if value.link is None else links_of(value.link)
                return actions.Impair(links, value.loss, value.duplicate, value.delay, value.jitter)
            case "capacity":
                return actions.Capacity(links_of(value.link), value.rate)
            case "cross_traffic":
                return actions.CrossTraffic(links_of(value.link, both_ways=False), value.rate, spec.over)
            case "demand":
                if value.flow not in self._flows:
                    raise InputError(f"there is no flow '{value.flow}'", suggest(value.flow, self._flows))
                return actions.Demand(self._flows[value.flow], value.rate, spec.over)
            case "clock":
                return actions.Drift(node(value.node), value.drift)
            case _:
                return self._storm(value, at)

    def _border(self, inside: set[str]) -> tuple[str, ...]:
        links = tuple(k.id for k in self._network.links.values() if (k.tail in inside) != (k.head in inside))
        if not links:
            raise InputError("no link joins these nodes to the rest", "list the nodes of one side only")
        return links

    def _storm(self, spec: StormSpec, at: float) -> actions.Storm:
        until = spec.until.seconds(self._full_time)
        self._check_inside(until, "`until`", may_touch=True)
        if until <= at:
            raise InputError("`until` is not after `at`", "`until` counts from the start of the run: make it later")
        if (until - at) / spec.every > MOST_RANDOM_FAULTS:
            raise InputError(f"this makes more than {MOST_RANDOM_FAULTS:,} faults", "lengthen `every`")
        return actions.Storm(tuple(spec.kinds), spec.every, spec.lasting, until)


def _kind(spec: EventSpec) -> str:
    kinds = [kind for kind in KINDS if getattr(spec, kind) is not None]
    if not kinds:
        raise InputError("this event does nothing", f"add one of {', '.join(KINDS)}, with its value")
    if len(kinds) > 1:
        raise InputError(f"this event has both {kinds[0]} and {kinds[1]}", "write two events with the same `at`")
    for option, allowed in _OPTIONS.items():
        if getattr(spec, option) and kinds[0] not in allowed:
            raise InputError(f"{kinds[0]} has no option '{option}'", f"it belongs to {' and '.join(allowed)}")
    return kinds[0]


def _inline(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_inline(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, list | tuple) else str(value)


def with_event(scenario: Scenario, text: str, soonest: float) -> Scenario:
    """Adds an event to a running scenario. Without an `at`, it happens at `soonest`."""
    data = _parse(text)
    if soonest >= scenario.duration:
        raise InputError("the run is ending", "give the next one a longer `duration`")
    document = Document({"at": exact_time(soonest)} | data, "the event", Path())
    groups = RiskGroups(scenario.network, scenario.risk_groups)
    event = EventReader(document, scenario.network, groups, scenario.flows, scenario.full_time, scenario.duration).read(
        ()
    )
    if event.at < soonest:
        raise InputError(f"the run has reached {exact_time(soonest)}", "leave `at` out, or make it later")
    with document.at():
        scenario.traffic.check_event(scenario.network, scenario.flows, event.action)
    # A share would move if the stored scenario were run with another duration.
    event = replace(event, written={**event.written, "at": exact_time(event.at)})
    changed = replace(scenario, events=(*scenario.events, event))
    timeline_of(changed)
    return changed


def _parse(text: str) -> dict[str, object]:
    """Options may follow on the same line, as in `link_down: [a, b], silent: true`."""
    bare = "\n" not in text.strip() and not text.lstrip().startswith("{")
    data = Document.from_text(f"{{{text}}}" if bare else text, "the event", Path()).data
    if not isinstance(data, dict):
        raise InputError("this is not an event", 'write it as in a scenario, such as "link_down: [a, b]"')
    return data


def idle_repairs(events: Sequence[Event]) -> list[str]:
    """A remark for each risk group that is repaired while it is not down, as when its links failed one by one."""
    down: set[str] = set()
    remarks: dict[str, str] = {}
    for event in sorted(events, key=lambda event: event.at):
        match event.action:
            case actions.Cut(cause=cause):
                down.add(cause)
            case actions.Repair(cause=cause) if cause.startswith(actions.GROUP) and cause not in down:
                what = f"`{event.summary}` at {exact_time(event.at)} repairs nothing"
                remarks.setdefault(cause, f"{what}: it undoes only a `link_down` of that group.")
            case actions.Repair(cause=cause) if not event.written.get("one_way"):
                down.discard(cause)
    return list(remarks.values())
