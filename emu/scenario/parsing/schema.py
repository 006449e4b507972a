"""The keys of a scenario file. Events are in `events/reader.py`."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema, WrapValidator

from emu import registry
from emu.loading.files import names_a_file
from emu.node.config import USUAL_AGENT_TIMEOUT
from emu.scenario.events.moments import When
from emu.scenario.limits import MOST_MATRICES
from emu.scenario.model import RuntimeName, Verdict
from emu.scenario.parsing.document import shown
from emu.scenario.parsing.packet_keys import Buffer, PacketSizeKey, SourceKey
from topologies.errors import InputError, suggest
from topologies.fields import (
    NAME_SCHEMA,
    Fraction,
    Name,
    Positive,
    PositiveRate,
    PositiveTime,
    Rate,
    Ratio,
    Section,
    Time,
    Unit,
    quantity_schema,
)
from topologies.model import DEFAULT_BUFFER
from topologies.objective import UTILISATION_LIMIT, LinkCostName, Routing
from topologies.traffic.packets import Splitting

MOST_PATHS = 1000
MOST_REQUESTS = 10_000
MOST_LEVELS = 100
FOREVER = "forever"

DerivedKey = Literal[
    "problem",
    "routing",
    "plane",
    "link_cost",
    "tolerance.gap",
    "tolerance.error",
    "tolerance.overload",
    "tolerance.loss",
    "tolerance.swing",
    "tolerance.chatter",
    "tolerance.flow",
    "expect",
    "duration",
    "tick",
    "sample_every",
    "source",
    "splitting",
]
"""The keys whose values may depend on the algorithm."""


def _pair(value: object) -> tuple[str, str]:
    if isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(v, str | int) and v != "" for v in value):
        return str(value[0]), str(value[1])
    raise InputError("this is not a pair of nodes", "write two names, such as [a, b]")


def _link(value: object) -> str | tuple[str, str]:
    return value if isinstance(value, str) else _pair(value)


def _speed(value: object) -> float | None:
    if value == "auto":
        return None
    try:
        if 1e-4 <= (speed := float(str(value))) <= 1e4:
            return speed
    except ValueError:
        pass
    raise InputError(f"the speed cannot be '{value}'", "use auto, or a number such as 0.25 (four times slower)")


def _or_forever(value: object, as_time: Callable[[object], float]) -> float:
    return math.inf if value == FOREVER else as_time(value)


def _registered(key: str, entries: dict[str, str], is_own: Callable[[str], bool] = lambda _: False) -> PlainValidator:
    """The registry is read when a scenario is, so a name that was added after the import counts too."""

    def check(value: object) -> str:
        if isinstance(value, str) and (value in entries or is_own(value)):
            return value
        raise InputError(f"'{key}' cannot be {shown(value)}", suggest(str(value), entries))

    return PlainValidator(check)


def _named(value: object) -> object:
    return {"name": value} if isinstance(value, str | int) else value


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | dict) else value


def _order(value: object) -> list[str] | Literal["topology"]:
    if value == "topology":
        return "topology"
    if isinstance(value, list) and value and all(isinstance(name, str | int) for name in value):
        return list(map(str, value))
    raise InputError("this is not an order of nodes", "list them, such as [a, c, b], or write `topology`")


_PAIR = {"type": "array", "items": NAME_SCHEMA, "minItems": 2, "maxItems": 2}
_DURATION = {"anyOf": [{"const": FOREVER}, quantity_schema("30 s")]}
_SPEED = {"anyOf": [{"const": "auto"}, {"type": "number", "minimum": 1e-4, "maximum": 1e4}]}

Pair = Annotated[tuple[str, str], PlainValidator(_pair), WithJsonSchema(_PAIR)]
LinkReference = Annotated[
    str | tuple[str, str],
    PlainValidator(_link),
    PlainSerializer(lambda link: link),
    WithJsonSchema({"anyOf": [_PAIR, NAME_SCHEMA]}),
]
Files = Annotated[
    list[Name],
    Field(min_length=1),
    BeforeValidator(_listed),
    WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}, "minItems": 1}),
]
Order = Annotated[
    list[str] | Literal["topology"],
    PlainValidator(_order),
    WithJsonSchema({"anyOf": [{"const": "topology"}, {"type": "array", "items": NAME_SCHEMA, "minItems": 2}]}),
]
ProblemName = Annotated[
    str,
    _registered("problem", registry.PROBLEMS, names_a_file),
    WithJsonSchema({"anyOf": [{"enum": list(registry.PROBLEMS)}, {"pattern": r"\.py(:\w+)?$"}], "type": "string"}),
]
PlaneName = Annotated[
    str, _registered("plane", registry.PLANES), WithJsonSchema({"enum": list(registry.PLANES), "type": "string"})
]
OwnTraffic = Literal["demands", "elastic", "capped"]
PathCount = Annotated[int, Field(ge=1, le=MOST_PATHS)]
Allowance = Annotated[Ratio, Field(ge=0)]
Weight = Annotated[float, Field(ge=1e-15, le=1e15)]


class NodeSpec(Section):
    name: Name
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-360, le=360)] | None = None


class LinkSpec(Section):
    between: Pair | None = None
    """Both directions, each with the full capacity."""
    tail: Name | None = Field(None, alias="from")
    head: Name | None = Field(None, alias="to")
    name: Name | None = None
    capacity: PositiveRate | None = None
    delay: Time | None = None
    buffer: Buffer | None = None
    cost: Annotated[float, Field(ge=0, le=1e21)] | None = None
    """What the shortest paths add up."""


class OverrideSpec(Section):
    link: LinkReference | None = None
    """Both directions of it. Without it, every link."""
    capacity: PositiveRate | None = None
    delay: Time | None = None
    buffer: Buffer | None = None
    cost: Annotated[float, Field(ge=0, le=1e21)] | None = None


class TopologySpec(Section):
    file: Name | None = None
    """A topology file, relative to the scenario."""
    name: Name | None = None
    """A built-in, TopoHub or generated network."""
    nodes: list[Annotated[NodeSpec, BeforeValidator(_named)]] | None = None
    """With `links`, optionally all the nodes."""
    links: list[LinkSpec] | None = None
    """The links, written out."""
    capacity: PositiveRate | None = None
    """For links that have none."""
    delay: Time | None = None
    """For links that have no delay, length or coordinates."""
    buffer: Buffer = DEFAULT_BUFFER
    """The queue of links that have none: a time at full capacity, or a number of packets."""
    override: Annotated[list[OverrideSpec], BeforeValidator(_listed)] | None = None
    """Values that replace the source's own."""
    capacity_scale: Annotated[float, Field(ge=1e-12, le=1e12)] = 1.0
    """Multiplies every capacity."""
    delay_scale: Annotated[float, Field(ge=0, le=1e6)] = 1.0
    """Multiplies every delay."""
    assumptions: list[str] = Field(default_factory=list)
    """Sentences to print with the run's own."""


class FlowDefaultsSpec(Section):
    start: When | None = None
    stop: When | None = None
    paths: Any = None
    """How many shortest paths, or a list of paths."""
    initial_split: list[Annotated[Ratio, Field(ge=0)]] | None = None
    weight: Weight | None = None
    connections: Annotated[Positive, Field(le=1e12)] = 1.0
    fairness: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    shift: Rate = 0.0
    low: Rate | None = Field(None, alias="min")
    high: Rate | None = Field(None, alias="max")
    demand: Rate | None = None
    """A fixed rate."""
    then: Annotated[list[Rate], Field(min_length=1, max_length=MOST_MATRICES - 1)] | None = None
    """The demands that follow, one after another."""
    every: PositiveTime | None = None
    """How long each demand lasts, if there is a `then`."""
    priority: Weight | None = None
    """What each Mb/s of an LSP request is worth."""
    levels: Annotated[list[Rate], Field(max_length=MOST_LEVELS)] | None = None
    """The rates that an LSP request would take."""
    max_delay: Time | None = None
    arrives: When | None = None
    leaves: When | None = None
    max_wait: PositiveTime | None = None
    erlangs: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """The mean number of calls in progress if none were lost."""
    bandwidth: Annotated[PositiveRate, Field(ge=1, le=1e15)] | None = None
    revenue: Weight = 1.0
    holding_time: PositiveTime | None = None
    packet_source: SourceKey | None = Field(None, alias="source")
    packet_size: PacketSizeKey | None = None


class FlowSpec(FlowDefaultsSpec):
    name: Name | None = None
    source: Name = Field(alias="from")
    destination: Name = Field(alias="to")


class CallsSpec(Section):
    """The same calls between all pairs."""

    erlangs: Annotated[float, Field(ge=0, le=1e9)]
    bandwidth: PositiveRate | None = None
    revenue: Weight | None = None
    holding_time: PositiveTime | None = None


class RequestsSpec(Section):
    requests: Annotated[int, Field(ge=1, le=MOST_REQUESTS)]
    unit: Unit | None = None
    arrive_every: PositiveTime | None = None
    holding_time: PositiveTime | None = None
    max_wait: PositiveTime | None = None


class GravitySpec(Section):
    gravity: Annotated[int, Field(ge=1)]


class DemandsSpec(Section):
    file: Files | None = None
    """A demand file, a pattern such as tm-*.xml, or a list of them."""
    first: Annotated[int, Field(ge=1, le=10**9)] = 1
    """The first matrix to replay, from 1."""
    count: Annotated[int, Field(ge=1, le=MOST_MATRICES)] | None = None
    """How many matrices to replay."""
    every: PositiveTime | None = None
    """How long each matrix lasts."""
    unit: Unit | None = None
    """What one of the file's numbers stands for."""
    order: Order | None = None
    """The node of each row, for a matrix that names none, or `topology` for the topology's own order."""
    scale_to: Annotated[Ratio, Field(ge=1e-6, le=100)] | None = None
    """The best-possible peak utilisation of the busiest matrix."""


class CrossTrafficSpec(Section):
    link: LinkReference
    rate: Rate


class StandingCrossTrafficSpec(CrossTrafficSpec):
    """An event changes only the rate."""

    source: SourceKey | None = None
    packet_size: PacketSizeKey | None = None


class ToleranceSpec(Section):
    gap: Annotated[Fraction, Field(lt=1)] | None = None
    error: Allowance | None = None
    overload: Allowance | None = None
    loss: Fraction | None = None
    swing: Allowance | None = None
    chatter: Allowance | None = None
    flow: Allowance | None = None


class ProblemCodeSpec(Section):
    name: str
    traffic: OwnTraffic
    source: str


class ScenarioSpec(Section):
    topology: TopologySpec
    """The network: one of `file`, `name` and `links`."""
    flows: Any = None
    """A list of flows, `all-pairs`, or a mapping that makes them."""
    flow_defaults: dict[str, Any] = Field(default_factory=dict)
    """Keys for every flow that lacks them."""
    paths: PathCount | None = None
    """How many shortest paths a flow without its own gets."""
    cross_traffic: list[StandingCrossTrafficSpec] = Field(default_factory=list)
    """Fixed loads on links."""
    risk_groups: dict[Name, list[LinkReference]] = Field(default_factory=dict)
    """Links that fail together. A group's name works in `link_down` and `link_up`."""
    events: list[Any] = Field(default_factory=list)
    """Faults and changes, each with an `at`."""
    algorithm: dict[str, Any] = Field(default_factory=dict)
    """A name, or a mapping of `name` and its parameters."""
    algorithms: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    """The parameters that each algorithm gets when it is chosen."""
    problem: ProblemName | None = None
    """What the judge solves: a built-in problem, or `file.py:Name`."""
    problem_code: ProblemCodeSpec | None = None
    """The copy of a user's problem that emu writes into a run's scenario."""
    routing: Routing | None = None
    """Over which routes the judge solves it."""
    link_cost: LinkCostName | None = None
    barrier_scale: Annotated[float, Field(ge=1e-30, le=1e30)] | None = None
    utilisation_limit: Annotated[Ratio, Field(ge=0.01, le=0.999)] = UTILISATION_LIMIT
    plane: PlaneName | None = None
    source: SourceKey | None = None
    """What sends the packets of the flows and the cross traffic that do not say."""
    packet_size: PacketSizeKey | None = None
    """With headers, for the flows and the cross traffic that do not say."""
    splitting: Splitting | None = None
    """How a node chooses a link for each packet, given its shares."""
    groups: dict[Name, list[Name]] = Field(default_factory=dict)
    """The peer groups of implied costs."""
    tolerance: ToleranceSpec = ToleranceSpec()
    """How far from the optimum still counts as converged."""
    expect: Verdict = "converged"
    """The verdict that exits with 0."""
    duration: Annotated[PositiveTime, WrapValidator(_or_forever), WithJsonSchema(_DURATION)] | None = None
    """Emulated time, or `forever` in a live run."""
    planned_duration: PositiveTime | None = None
    """What 100% stands for, in a run that goes on until it is stopped."""
    tick: PositiveTime | None = None
    """The step of the data plane."""
    sample_every: PositiveTime | None = None
    """The interval of the record."""
    agent_timeout: PositiveTime = USUAL_AGENT_TIMEOUT
    """How long one call of an agent may take, on the wall clock."""
    runtime: RuntimeName = "processes"
    speed: Annotated[float | None, PlainValidator(_speed), WithJsonSchema(_SPEED)] = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Decides timer phases, impairments, and all that is drawn."""
    derived: list[DerivedKey] = Field(default_factory=list)
    """The keys whose values are only for this algorithm."""
