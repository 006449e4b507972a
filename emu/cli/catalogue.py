"""`emu list`: what is built in."""

from importlib.resources import files
from typing import Any

from emu.cli.output import out, say
from topologies.errors import InputError


def catalogue() -> dict[str, Any]:
    from agents import registry
    from emu.scenario.algorithms import find, installed
    from emu.scenario.parsing.sources import built_in_scenarios
    from emu.scenario.variants import PAPER
    from topologies.library import hub, summaries

    algorithms: dict[str, Any] = {}
    for name in (*registry.CLASSES, *installed()):
        try:
            algorithm = find(name).algorithm
        except InputError as error:
            algorithms[name] = {"summary": f"It cannot be loaded: {error.cause}", "variant": None, "parameters": {}}
            continue
        fields = algorithm.parameters.model_fields
        parameters = {
            field.alias or key: {
                "default": None if field.is_required() else field.default,
                "meaning": field.description,
            }
            for key, field in fields.items()
        }
        algorithms[name] = {"summary": algorithm.summary, "variant": None, "parameters": parameters}
        if authors := registry.AUTHORS.get(name):
            algorithms[name] |= {"summary": f"emu's variant. {algorithm.summary}", "variant": "emu"}
            published = {"summary": f"As published by {authors}, with `mode: {PAPER}`.", "variant": "published"}
            algorithms[f"{name}:{PAPER}"] = algorithms[name] | published
    return {
        "scenarios": built_in_scenarios(),
        "networks": summaries(),
        "topohub": [name for collection in hub.COLLECTIONS for name in hub.names(collection)],
        "algorithms": algorithms,
    }


def print_catalogue() -> None:
    everything = catalogue()
    for title in ("scenarios", "networks"):
        say(title.capitalize(), "bold")
        _print_rows(everything[title], indent=2)
    say("Algorithms", "bold")
    described: dict[str, Any] = {}
    for name, algorithm in everything["algorithms"].items():
        _print_rows({name: algorithm["summary"]}, indent=2)
        parameters = algorithm["parameters"]
        if twin := next((other for other in described if parameters and described[other] == parameters), None):
            say(f"    It has the parameters of {twin}.")
        else:
            rows = {
                k if p["default"] is None else f"{k} = {p['default']}": p["meaning"] or ""
                for k, p in parameters.items()
            }
            _print_rows(rows, indent=4)
        described[name] = parameters


def _print_rows(rows: dict[str, str], indent: int) -> None:
    from rich.padding import Padding
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    table.add_column(style="cyan", no_wrap=True)
    table.add_column()
    for row in rows.items():
        table.add_row(*row)
    out.print(Padding.indent(table, indent))


def schema() -> None:
    """Print the JSON Schema of scenarios.

    Save it as scenario.schema.json, and start a scenario with this line:

    \b
    # yaml-language-server: $schema=scenario.schema.json
    """
    print((files("emu.scenario") / "scenario.schema.json").read_text(encoding="utf-8"), end="")
