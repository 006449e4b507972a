"""The JSON Schema of a scenario, made from the models that read one.

`python -m emu.scenario.json_schema` rewrites the copy that ships in the package.
"""

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from agents import registry
from emu.scenario import algorithms
from emu.scenario.events.reader import KINDS, EventSpec
from emu.scenario.parsing import schema
from emu.scenario.variants import OURS, PAPER
from topologies.fields import NAME_SCHEMA
from topologies.library import NETWORKS
from topologies.library.generators import GENERATORS

FILE = Path(__file__).with_name("scenario.schema.json")

Schema = dict[str, Any]

_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_SHORT_FLOWS: tuple[type[BaseModel], ...] = (
    schema.GravitySpec,
    schema.DemandsSpec,
    schema.RequestsSpec,
    schema.CallsSpec,
)
_NOTHING = {"type": "null"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Schema:
        """A default would be shown in seconds or bit/s, which a scenario may not write."""
        return self.generate_inner(schema["schema"])

    def float_schema(self, schema: Any) -> Schema:
        """YAML 1.1 takes 1e-9 for text."""
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": r"^[-+]?[0-9.][0-9.,eE+-]*$"}


def as_text() -> str:
    return _laid_out(build(), "") + "\n"


def _laid_out(value: Any, margin: str) -> str:
    """One line for each key of a scenario, so that a change is easy to review."""
    if not isinstance(value, dict) or len(margin) > 3:
        return json.dumps(value)
    rows = [f"{margin} {json.dumps(key)}: {_laid_out(item, margin + ' ')}" for key, item in value.items()]
    return "{\n" + ",\n".join(rows) + f"\n{margin}}}"


def build() -> Schema:
    parts: dict[str, Schema] = {}

    def add(model: type[BaseModel], name: str = "") -> Schema:
        made = model.model_json_schema(schema_generator=_Generator)
        parts.update({key: _section(part) for key, part in made.pop("$defs", {}).items()})
        parts[name or model.__name__] = _section(made)
        return _reference(name or model.__name__)

    add(schema.ScenarioSpec)
    flows = [_list_of(add(schema.FlowSpec)), {"const": "all-pairs"}, *map(add, _SHORT_FLOWS)]
    flow_defaults, events = add(schema.FlowDefaultsSpec), _list_of(add(EventSpec))
    # Only the algorithms that ship with emu, whatever else is installed where this runs.
    built_in = {name: add(algorithms.built_in(name).parameters, name) for name in registry.CLASSES}
    _describe(parts)
    top = parts.pop("ScenarioSpec")

    _widen(top, "topology", _reference("TopologySpec"), {"type": "string"})
    _widen(top, "flows", *flows, _NOTHING)
    _widen(top, "flow_defaults", flow_defaults, _NOTHING)
    _widen(top, "events", events, _NOTHING)
    _widen(top, "algorithm", _algorithm_name(), _algorithm(parts), _NOTHING)
    others = {key: {"anyOf": [own, _NOTHING]} for name, own in built_in.items() for key in _names_of(name)}
    any_other = {"type": ["object", "null"]}
    _widen(top, "algorithms", {"type": "object", "properties": others, "additionalProperties": any_other}, _NOTHING)
    _widen(parts["FlowDefaultsSpec"], "paths", *_paths(), _NOTHING)
    parts["FlowSpec"]["properties"] |= parts["FlowDefaultsSpec"]["properties"]
    _widen(parts["TopologySpec"], "nodes", _list_of({"anyOf": [NAME_SCHEMA, _reference("NodeSpec")]}), _NOTHING)
    _widen(
        parts["TopologySpec"], "override", _reference("OverrideSpec"), _list_of(_reference("OverrideSpec")), _NOTHING
    )
    examples = [*NETWORKS, "sndlib/geant", "topozoo/Abilene", *(f"{k}:{g.example}" for k, g in GENERATORS.items())]
    _widen(parts["TopologySpec"], "name", {"type": "string", "examples": examples}, _NOTHING)
    parts["TopologySpec"]["anyOf"] = [{"required": [key]} for key in ("file", "name", "links")]
    parts["LinkSpec"]["anyOf"] = [{"required": ["between"]}, {"required": ["from", "to"]}]
    parts["EventSpec"]["anyOf"] = [{"required": [kind]} for kind in KINDS]
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "An emu scenario"}
    result: Schema = _with_bounds(head | top | {"$defs": parts})
    return result


def _section(made: Schema) -> Schema:
    """Unknown keys are errors. Docstrings are written for the code's readers, and are left out."""
    kept = {key: made[key] for key in ("type", "properties", "required") if key in made}
    return kept | {"additionalProperties": False}


def _describe(parts: dict[str, Schema]) -> None:
    """A key's docstring is what an editor shows. Pydantic could read them, but would at every start."""
    for model in (node for node in ast.parse(inspect.getsource(schema)).body if isinstance(node, ast.ClassDef)):
        for pair in pairwise(model.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=text)):
                    parts[model.name]["properties"][key]["description"] = text


def _widen(section: Schema, key: str, *forms: Schema) -> None:
    """For a key whose forms are told apart by code, and not by its model."""
    described = {name: text for name, text in section["properties"][key].items() if name == "description"}
    section["properties"][key] = described | {"anyOf": list(forms)}


def _names_of(name: str) -> list[str]:
    return [name, f"{name}:{PAPER}", f"{name}:{OURS}"] if name in registry.AUTHORS else [name]


def _algorithm_name() -> Schema:
    published = [f"{name}:{PAPER}" for name in registry.AUTHORS]
    return {"type": "string", "examples": [*registry.CLASSES, *published, "file.py:Name"]}


def _algorithm(parts: dict[str, Schema]) -> Schema:
    """A built-in algorithm's parameters are checked. Any other may have any."""
    cases = [
        {
            "if": {"properties": {"name": {"enum": _names_of(name)}}, "required": ["name"]},
            "then": {
                "properties": {"name": {}}
                | {key: _reference(f"{name}/properties/{key}") for key in parts[name]["properties"]},
                "additionalProperties": False,
            },
        }
        for name in registry.CLASSES
    ]
    command = {"anyOf": [_list_of({"type": ["string", "number"]}), {"type": "string"}, _NOTHING]}
    properties = {"name": {"anyOf": [_algorithm_name(), _NOTHING]}, "exec": command}
    return {"type": "object", "properties": properties, "allOf": cases}


def _paths() -> list[Schema]:
    names = _list_of(NAME_SCHEMA)
    links = {"type": "object", "properties": {"links": names}, "required": ["links"], "additionalProperties": False}
    count = {"type": "integer", "minimum": 1, "maximum": schema.MOST_PATHS}
    return [count, _list_of({"anyOf": [names | {"minItems": 2}, links]}), links]


def _list_of(entry: Schema) -> Schema:
    return {"type": "array", "items": entry}


def _reference(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _with_bounds(value: Any) -> Any:
    """Pydantic keeps its own words for the bounds of a value that passes through a parser."""
    if isinstance(value, dict):
        return {_BOUNDS.get(key, key): _with_bounds(item) for key, item in value.items()}
    return [_with_bounds(item) for item in value] if isinstance(value, list) else value


if __name__ == "__main__":
    FILE.write_text(as_text(), encoding="utf-8")
