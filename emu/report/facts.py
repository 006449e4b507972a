"""What was run, and how faithfully."""

from typing import Any

from emu.record.model import Record
from emu.report import wording
from topologies.errors import counted
from topologies.units import exact_time


def facts(record: Record, result: dict[str, Any]) -> dict[str, str]:
    scenario = record.scenario
    details = [key for key in ("routing", "link_cost") if result[key]]
    return {
        "Algorithm": result["algorithm"],
        "Problem": ", ".join([result["problem"], *(f"{key.replace('_', ' ')}: {result[key]}" for key in details)]),
        "Network": scenario.size,
        "Runtime": result["runtime"],
        "Seed": str(result["seed"]),
        "Duration": _duration(record),
        "Tick": f"{exact_time(scenario.tick)}, sampled every {exact_time(scenario.sample_every)}",
        "Fidelity": _fidelity(result),
        "Messages": _messages(result["messages"]),
    } | _hosts(result["fidelity"])


def _hosts(fidelity: dict[str, Any]) -> dict[str, str]:
    if "hosts" not in fidelity:
        return {}
    return {"Hosts": "; ".join([f"{len(fidelity['hosts'])} joined", *wording.hosts(fidelity)])}


def _duration(record: Record) -> str:
    planned = exact_time(record.scenario.duration)
    recorded = wording.time(len(record.load) * record.scenario.sample_every)
    return f"{recorded} recorded of {planned}" if record.failure else planned


def _fidelity(result: dict[str, Any]) -> str:
    fidelity, parts = result["fidelity"], []
    if fidelity["speed"] is not None:
        speed = float(f"{fidelity['speed']:.3g}")
        parts.append(f"{speed:,g}× real time")
    if fidelity["wall_time"] is not None:
        parts.append(f"{wording.time(fidelity['wall_time'])} of wall time")
    if result["runtime"] == "virtual":
        return ", ".join([*parts, "never late"])
    if count := fidelity["processes"]:
        parts.append(counted(count, "process"))
    parts.append(f"p99 lateness {wording.time(fidelity['lateness_p99'])}")
    parts.append(f"{counted(fidelity['frames_lost'], 'frame')} lost")
    return ", ".join(parts)


def _messages(messages: dict[str, Any]) -> str:
    mishaps = [f"{messages[fate]:,} {fate}" for fate in ("lost", "duplicated", "flooded") if messages[fate]]
    return ", ".join([f"{messages['sent']:,} sent ({wording.amount(messages['bytes'], 'B')})", *mishaps])
