"""Joins a scenario to its algorithm."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from agents import registry
from agents.base import Agent
from agents.expectations import Setting
from agents.knowledge import KINDS
from emu.loading.files import OwnFiles
from emu.programs.command import name_of
from emu.scenario import algorithms, classes, stored_defaults, variants
from emu.scenario.agent_checks import listed
from emu.scenario.classes import Held
from emu.scenario.model import Packets, Scenario, Traits
from emu.scenario.own_code import asking, refuse_run_inside_a_run
from emu.scenario.own_problem import embed_problem, try_cost
from emu.scenario.packet_times import epoch_for_tcp, tick_for_counting
from emu.scenario.parameters import values_of
from emu.scenario.parsing import overrides
from emu.scenario.parsing.document import Document
from emu.scenario.parsing.overrides import Override
from emu.scenario.parsing.schema import FOREVER, ScenarioSpec
from emu.scenario.parsing.sources import Source, open_source
from emu.scenario.resolve import Resolver
from emu.scenario.variants import Variant
from topologies.errors import InputError
from topologies.traffic.packets import Source as PacketSource
from topologies.units import exact_time, show_time

Choice = str | PathLike[str] | type[Agent]
"""A name such as `--algorithm` takes, or a class."""


@dataclass(frozen=True)
class Prepared:
    name: str
    scenario: Scenario
    remarks: Sequence[str]
    """All that was assumed or derived."""
    agent: str
    parameters: Mapping[str, Any]
    """The values in force, as an agent gets them."""
    knows: tuple[str, ...]
    traits: Traits
    own_files: OwnFiles | None = None
    noted: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    forever: bool = False
    """Ctrl-C is then the run's proper end. Its duration is only what the judge could hold at most."""
    in_this_process: bool = False
    """Whether no other process can load the agent's class."""
    pickled_agent: bytes | None = None
    """Such a class, on its way to a study's worker."""
    variant: Variant | None = None
    chosen: Mapping[str, str] = field(default_factory=dict)
    """What the algorithm takes for the parameters that are left to it, in words."""
    varied: Mapping[str, str] = field(default_factory=dict)
    """In a study: the keys that it varies, and this run's value of each, as written."""

    @property
    def label(self) -> str:
        return variants.label(self.scenario.algorithm, self.variant)


def prepare(
    source: Source, changes: Sequence[Override] = (), algorithm_name: Choice | None = None, *, live: bool = False
) -> Prepared:
    refuse_run_inside_a_run()
    given = fspath(algorithm_name) if isinstance(algorithm_name, PathLike) else algorithm_name
    choice = given if isinstance(given, str | None) else classes.choose(given)
    held = choice if isinstance(choice, Held) else None
    document, name = open_source(source)
    _expand_shorthands(document)
    stored_defaults.restore(document)
    written, written_duration = document.data["algorithm"]["name"], document.get("duration")
    _choose_algorithm(document, choice.name if isinstance(choice, Held) else choice)
    of_one_flow = [c for c in changes if c.key.startswith("flows.") and c.key.count(".") > 1]
    for change in changes:
        if change not in of_one_flow:
            overrides.apply(document, change)
            _expand_shorthands(document)

    if document.get("duration") == FOREVER:
        _go_on_forever(document, written_duration, live=live)
    named = document.data["algorithm"]["name"]
    _review_derived(document, forget=not algorithms.same(named, written))
    held = held if held and held.name == named else None
    remarks = _keep_in_this_process(document, held) if held else []
    own_problem = embed_problem(document)
    resolver = Resolver(document, of_one_flow)
    chosen, suffix = variants.split(str(named or resolver.suggested_algorithm))
    with document.at("algorithm", "name"):
        # A file that the scenario names lies beside it, and one that an option names is in the user's folder.
        by_option = document.options.keys() & {("algorithm",), ("algorithm", "name"), ("algorithm", "exec")}
        folder = Path() if by_option else document.folder
        found = held.find() if held else algorithms.find(chosen, folder, resolver.spec.agent_timeout)
    if not named and not resolver.suggests_nothing:
        remarks.append(f"No algorithm is given: {chosen} suits these flows.")
    if found.files and not found.files.contents:
        remarks.append("The command names no local file, so the run folder will have no copy of the program.")
    with closing(found.loaded), asking():
        prepared = replace(_join(name, resolver, found, suffix, remarks), in_this_process=bool(held))
    if own_problem and (code := prepared.scenario.problem_code):
        try_cost(own_problem, prepared.scenario)
        return replace(prepared, scenario=replace(prepared.scenario, problem_code=replace(code, may_run=True)))
    return prepared


def _join(name: str, resolver: Resolver, found: algorithms.Found, suffix: str, about_choice: Sequence[str]) -> Prepared:
    document, (stored_name, algorithm, _, own_files) = resolver.document, found
    resolver.read_flows(algorithm.problems, listed(algorithm.agent.routing))
    spec = resolver.spec
    others = {}
    for other, given in spec.algorithms.items():
        if algorithms.is_own(other):
            # A user's file is run only if it is chosen.
            others[algorithms.without_folder(other)] = given or {}
            continue
        with document.at("algorithms", other):
            section = algorithms.find(variants.split(other)[0]).algorithm.parameters
            own = document.read(section, "algorithms", other, data=given or {})
        others[other] = own.model_dump(mode="json", by_alias=True, exclude_unset=True)
    parameters = document.read(algorithm.parameters, "algorithm", data=_given(document, spec, stored_name, suffix))
    values = values_of(parameters)
    with document.at("algorithm"):
        tick = spec.tick or algorithm.agent.tick_for(values)
        setting = Setting(resolver.network, resolver.flows, tick, resolver.objective, resolver.groups)
        setting = replace(setting, has_packets=resolver.has_packets, source=spec.source, packet_size=spec.packet_size)
        expected = algorithm.agent.expectations_for(setting, values)
        packets = Packets(PacketSource(expected.source), splitting=expected.splitting)
        usual = Packets(spec.source or packets.source, spec.packet_size or packets.size)
        may_grow = resolver.has_packets and expected.counts_each_tick and not spec.tick
        if may_grow and (longer := tick_for_counting(resolver.network, usual)) > tick:
            tick, expected = longer, algorithm.agent.expectations_for(replace(setting, tick=longer), values)
            resolver.remarks.append(f"No tick is given: the slowest link needs {exact_time(tick)} for enough packets.")

    epoch_length = expected.epoch_length * (expected.stretch_with_events if spec.events else 1)
    if resolver.has_packets:
        epoch_length = max(epoch_length, epoch_for_tcp(resolver.network, resolver.flows, usual))
    scenario = resolver.scenario(tick, resolver.duration_for(epoch_length, tick), expected.link_cost, packets)
    in_force = parameters.model_dump(mode="json", by_alias=True, exclude_none=True)
    scenario = replace(scenario, algorithm=stored_name, parameters=in_force, other_algorithms=others)
    remarks = [*document.assumptions, *resolver.remarks, *expected.remarks, *about_choice]
    if (problem := scenario.objective.problem) not in algorithm.problems:
        remarks.append(f"{stored_name} is not made for `{problem}`, and will be judged on it all the same.")
    if expected.additions:
        ours = ", ".join(f"`{key}`" for key in expected.additions)
        remarks.append(f"This is not the published law, because it has additions of ours: {ours}.")
    if spec.duration is None:
        remarks.append(resolver.about_duration(scenario.duration, stored_name, epoch_length))
    if forever := spec.duration == math.inf:
        most = show_time(scenario.duration)
        remarks.append(f"The run goes on until Ctrl-C, or for {most}, which is all that the judge can hold.")
    traits = Traits(expected.queue_prices, expected.step_time, expected.busy_for)
    agent = algorithm.agent.class_for(values, scenario.objective)
    if not algorithm.reference.startswith("agents."):
        # What cannot be compiled is a mistake in the user's file, like any other.
        for code in agent.compiled:
            code.load()
    knows = tuple(kind for kind in KINDS if kind in listed(agent.knows))
    noted = agent.noted if expected.noted is None else expected.noted
    prepared = Prepared(name, scenario, remarks, algorithm.reference, values, knows, traits, own_files, noted, forever)
    chosen = {key: str(expected.chosen[key]) for key in values if values[key] is None and key in expected.chosen}
    return replace(prepared, variant=variants.variant_of(stored_name, values, expected.additions), chosen=chosen)


def _given(document: Document, spec: ScenarioSpec, name: str, suffix: str) -> dict[str, Any]:
    """The parameters from `algorithms`, first for the name and then for its variant, and last from `algorithm`."""
    kept = next((given for other, given in spec.algorithms.items() if algorithms.same(other, name)), None) or {}
    beside = {key: value for key, value in spec.algorithm.items() if key != "name"}
    if name not in registry.AUTHORS:
        return kept | beside
    mode = beside.get("mode", kept.get("mode"))
    if suffix and "mode" in beside and (mode == variants.PAPER) != (suffix == variants.PAPER):
        # An option wins over the file. Two options, or two lines of the file, contradict each other.
        whole = ("algorithm",) in document.options
        named, moded = (whole or ("algorithm", key) in document.options for key in ("name", "mode"))
        if named == moded:
            with document.at("algorithm", "mode"):
                raise InputError(f"{name}:{suffix} cannot have `mode: {mode}`", "remove one of the two")
        suffix = suffix if named else ""
    suffix = suffix or (variants.PAPER if mode == variants.PAPER else variants.OURS)
    given = kept | (spec.algorithms.get(f"{name}:{suffix}") or {}) | beside
    if suffix == variants.PAPER:
        return given | {"mode": variants.PAPER}
    return {key: value for key, value in given.items() if (key, value) != ("mode", variants.PAPER)}


def _keep_in_this_process(document: Document, held: Held) -> list[str]:
    """Returns the remarks."""
    subject = f"class {held.agent.__name__} {held.why}"
    if document.get("runtime") == "processes":
        with document.at("runtime"):
            fix = 'use runtime="virtual" or "asyncio", or define the class in a file and name that: "file.py:Name"'
            raise InputError(f"the nodes' own processes cannot load it: the {subject}", fix)
    if document.get("runtime"):
        return []
    document.data["runtime"] = "virtual"
    return [f"The {subject}, so it runs in virtual time."]


def _go_on_forever(document: Document, written_duration: object, *, live: bool) -> None:
    """An event at 50% keeps the time that it had in the scenario as written."""
    with document.at("duration"):
        if not live:
            raise InputError("only a live run can go on forever", "use `emu run --live`, or give a time such as 30 s")
    if written_duration not in (None, FOREVER) and document.get("planned_duration") is None:
        document.data["planned_duration"] = written_duration


def _expand_shorthands(document: Document) -> None:
    data = document.data
    if isinstance(topology := data.get("topology"), str):
        data["topology"] = {"file" if Path(topology).suffix else "name": topology}
    if isinstance(algorithm := data.get("algorithm"), str | None):
        data["algorithm"] = {"name": algorithm}
    with document.at("algorithm"):
        if not isinstance(data["algorithm"], dict):
            raise InputError("this is not an algorithm", "write its name, or {name: …} with its parameters")
    if (words := data["algorithm"].pop("exec", None)) is not None:
        with document.at("algorithm", "exec"):
            if data["algorithm"].get("name") and ("algorithm", "exec") not in document.options:
                raise InputError("an algorithm has a `name` or an `exec`, but not both", "remove one of them")
            data["algorithm"]["name"] = name_of(words)
    data["algorithm"]["name"] = data["algorithm"].get("name") or None


def _review_derived(document: Document, *, forget: bool) -> None:
    """A resolved scenario holds one algorithm's defaults. Another must get its own, but an option still counts."""
    keys = [tuple(key.split(".")) for key in document.read(ScenarioSpec).derived]
    keys = [key for key in keys if key not in document.options and key[:1] not in document.options]
    document.data["derived"] = [".".join(key) for key in keys]
    for *outer, name in keys if forget else ():
        (document.get(*outer) or {}).pop(name, None)


def _choose_algorithm(document: Document, name: str | None) -> None:
    """The parameters that stand beside one algorithm's name are not meant for another."""
    if name is not None:
        written = document.data["algorithm"]["name"]
        another = written and not algorithms.same(variants.split(name)[0], variants.split(str(written))[0])
        key, value = ("algorithm", {"name": name}) if another else ("algorithm.name", name)
        overrides.apply(document, Override(key, value, f"--algorithm {name}"))
