"""`emu schema`: the JSON Schema that editors use to complete and check scenarios."""

from importlib.resources import files


def schema() -> None:
    """Print the JSON Schema of scenarios.

    Save it as scenario.schema.json, and start a scenario with this line:

    \b
    # yaml-language-server: $schema=scenario.schema.json
    """
    print((files("emu.scenario") / "scenario.schema.json").read_text(encoding="utf-8"), end="")
