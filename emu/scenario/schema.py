"""The keys of a scenario file. Events are in `events.py`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator

from emu.scenario.model import RuntimeName, Verdict
from emu.scenario.moments import When
from topologies.errors import InputError
from topologies.fields import Fraction, Name, Positive, PositiveRate, PositiveTime, Rate, Ratio, Section, Time, Unit
from topologies.model import DEFAULT_BUFFER
from topologies.objective import UTILISATION_LIMIT, LinkCostName, ProblemName, Routing

MOST_PATHS = 1000
MOST_REQUESTS = 10_000
MOST_LEVELS = 100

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
    "expect",
    "duration",
    "tick",
    "sample_every",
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


def _named(value: object) -> object:
    return {"name": value} if isinstance(value, str | int) else value


Pair = Annotated[tuple[str, str], PlainValidator(_pair)]
LinkReference = Annotated[str | tuple[str, str], PlainValidator(_link), PlainSerializer(lambda link: link)]
PathCount = Annotated[int, Field(ge=1, le=MOST_PATHS)]
Allowance = Annotated[Ratio, Field(ge=0)]
Weight = Annotated[float, Field(ge=1e-15, le=1e15)]


class NodeSpec(Section):
    name: Name
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-360, le=360)] | None = None


class LinkSpec(Section):
    between: Pair | None = None
    tail: Name | None = Field(None, alias="from")
    head: Name | None = Field(None, alias="to")
    name: Name | None = None
    capacity: PositiveRate | None = None
    delay: Time | None = None
    buffer: Time | None = None
    cost: Annotated[float, Field(ge=0, le=1e21)] | None = None


class TopologySpec(Section):
    file: Name | None = None
    name: Name | None = None
    nodes: list[Annotated[NodeSpec, BeforeValidator(_named)]] | None = None
    links: list[LinkSpec] | None = None
    capacity: PositiveRate | None = None
    delay: Time | None = None
    buffer: Time = DEFAULT_BUFFER
    delay_scale: Annotated[float, Field(ge=0, le=1e6)] = 1.0
    assumptions: list[str] = Field(default_factory=list)


class FlowSpec(Section):
    name: Name | None = None
    source: Name = Field(alias="from")
    destination: Name = Field(alias="to")
    start: When | None = None
    stop: When | None = None
    paths: Any = None
    initial_split: list[Annotated[Ratio, Field(ge=0)]] | None = None
    weight: Weight | None = None
    connections: Annotated[Positive, Field(le=1e12)] = 1.0
    fairness: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    shift: Rate = 0.0
    low: Rate | None = Field(None, alias="min")
    high: Rate | None = Field(None, alias="max")
    demand: Rate | None = None
    priority: Weight | None = None
    levels: Annotated[list[Rate], Field(max_length=MOST_LEVELS)] | None = None
    max_delay: Time | None = None
    arrives: When | None = None
    leaves: When | None = None
    max_wait: PositiveTime | None = None
    erlangs: Annotated[float, Field(ge=0, le=1e9)] | None = None
    bandwidth: Annotated[PositiveRate, Field(ge=1, le=1e15)] | None = None
    revenue: Weight = 1.0
    holding_time: PositiveTime | None = None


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
    file: Name | None = None
    unit: Unit | None = None
    scale_to: Annotated[Ratio, Field(ge=1e-6, le=100)] | None = None


class CrossTrafficSpec(Section):
    link: LinkReference
    rate: Rate


class ToleranceSpec(Section):
    gap: Annotated[Fraction, Field(lt=1)] | None = None
    error: Allowance | None = None
    overload: Allowance | None = None
    loss: Fraction | None = None
    swing: Allowance | None = None


class ScenarioSpec(Section):
    topology: TopologySpec
    flows: Any = None
    paths: PathCount | None = None
    cross_traffic: list[CrossTrafficSpec] = Field(default_factory=list)
    events: list[Any] = Field(default_factory=list)
    algorithm: dict[str, Any] = Field(default_factory=dict)
    algorithms: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    problem: ProblemName | None = None
    routing: Routing | None = None
    link_cost: LinkCostName | None = None
    utilisation_limit: Annotated[Ratio, Field(ge=0.01, le=0.999)] = UTILISATION_LIMIT
    plane: Literal["fluid", "calls"] | None = None
    groups: dict[Name, list[Name]] = Field(default_factory=dict)
    tolerance: ToleranceSpec = ToleranceSpec()
    expect: Verdict = "converged"
    duration: PositiveTime | None = None
    tick: PositiveTime | None = None
    sample_every: PositiveTime | None = None
    runtime: RuntimeName = "processes"
    speed: Annotated[float | None, PlainValidator(_speed)] = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    derived: list[DerivedKey] = Field(default_factory=list)
