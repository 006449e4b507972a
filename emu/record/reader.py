"""Reads a run folder, and nothing outside it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from emu.node.codec import DECODING_ERRORS, unpack_stream
from emu.record import folder as names
from emu.record.model import Note, Offer, Record, Timing, Turns
from emu.scenario.conditions import Conditions
from emu.scenario.model import Scenario, Traits
from emu.scenario.resolve import read_stored
from emu.scenario.timeline import unfold
from topologies.errors import InputError

_NO_END = "the record has no end: the run was killed, or it is still going on"


def read_record(folder: Path) -> Record:
    samples = folder / names.SAMPLES
    if not (samples.is_file() and (folder / names.SCENARIO).is_file()):
        fix = f"name a folder that `emu run` wrote, with {names.SCENARIO} and {names.SAMPLES} in it"
        raise InputError("this is not a run folder", fix, file=str(folder))
    try:
        entries = _entries(samples)
        _, header = next(entries)
        if header["format"] > names.FORMAT:
            raise InputError(f"this run has format {header['format']}", "open it with a newer emu", file=str(folder))
        reader = _Reader(read_stored(folder / names.SCENARIO), header)
        for kind, body in entries:
            if kind == "batch":
                reader.add(body)
            elif kind == "end":
                reader.end(body)
        return reader.finish()
    except InputError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot read this file: {error.strerror}", "check its permissions", file=str(samples)
        ) from None
    except (StopIteration, LookupError, AttributeError, *DECODING_ERRORS):
        cause = f"the samples are damaged, or do not belong to this {names.SCENARIO}"
        raise InputError(cause, "restore both files as the run wrote them", file=str(samples)) from None


def _entries(path: Path) -> Iterator[Any]:
    """An entry that a kill or a full disk has torn off is left out."""
    with path.open("rb") as file:
        yield from unpack_stream(file)


class _Reader:
    def __init__(self, scenario: Scenario, header: dict[str, Any]) -> None:
        self._samples = scenario.steps // scenario.steps_per_sample
        number = {link: index for index, link in enumerate(scenario.network.links)}
        self._columns: dict[str, dict[str, Any]] = {}
        for node, columns in header["columns"].items():
            links = [number[link] for link in columns["links"]]
            self._columns[node] = dict.fromkeys(("load", "least", "greatest", "backlog"), links) | {
                name: list(ids) for name, ids in columns.items() if name != "links"
            }
        widths = [len(number)] * 4 + [len(scenario.flows)] * 2
        load, least, greatest, backlog, delivered, offered = (np.zeros((self._samples, n), np.float32) for n in widths)
        self._record = Record(scenario, load, least, greatest, backlog, delivered, offered, np.zeros(self._samples))
        if scenario.objective.problem == "revenue":
            self._record.connected, self._record.attempted = np.zeros_like(offered), np.zeros_like(offered)
            self._record.splits = np.zeros((self._samples, sum(len(flow.paths) for flow in scenario.flows)), np.float32)
        self._record.name, self._record.remarks = header["name"], header["remarks"]
        self._record.traits = Traits(**header.get("traits", {}))
        self._record.failure = _NO_END
        self._reached = dict.fromkeys(scenario.network.nodes, 0)
        self._keys: dict[tuple[str, str], tuple[str, ...]] = {}
        self._bits: dict[str, list[float]] = defaultdict(list)

    def add(self, batch: dict[str, Any]) -> None:
        record, node, first = self._record, batch["node"], batch["first"]
        last = max(first, min(self._samples, first + len(batch["dropped"])))
        # Two processes of one node may each hold a part of the sample in which it restarted.
        for name, columns in self._columns[node].items():
            getattr(record, name)[first:last, columns] += batch[name][: last - first]
        record.dropped[first:last] += batch["dropped"][: last - first]
        self._reached[node] = max(self._reached[node], last)

        counts = batch["counts"]
        record.counts.update(counts)
        record.timings.append(
            Timing(node, first, last, batch["lateness"], counts.get("frames_lost", 0), counts.get("flooded", 0))
        )
        for kind, (sent, size) in batch["messages"].items():
            record.messages[kind] += sent
            record.message_bytes[kind] += size
        for name, bits in (batch["bits"] | {"in_network": batch.get("in_network", 0.0)}).items():
            self._bits[name].append(bits)
        if turns := batch.get("turns"):
            times, labels, ports, used = turns
            record.turns.append(Turns(times, labels, np.array(self._columns[node]["load"])[ports], used))
        record.offers += map(Offer._make, batch.get("offers", ()))
        record.time_outs += batch.get("time_outs", ())
        for series, keys, means, readings in batch["notes"]:
            if keys is not None:
                self._keys[node, series] = keys
            record.notes.append(Note(first, last, series, self._keys[node, series], means, readings))

    def end(self, body: dict[str, Any]) -> None:
        record = self._record
        record.failure, record.details, record.fidelity = body["failure"], body["details"], body["fidelity"]

    def finish(self) -> Record:
        record = self._record
        record.bits = {name: math.fsum(self._bits[name]) for name in ("offered", "delivered", "dropped", "in_network")}
        horizon = self._horizon()
        if horizon < self._samples:
            record.failure = record.failure or f"the samples end before the duration that {names.SCENARIO} gives"
            for name in ("dropped", *next(iter(self._columns.values()))):
                setattr(record, name, getattr(record, name)[:horizon])
        return record

    def _horizon(self) -> int:
        """How many samples every node has reported. A node owes none while it is crashed."""
        scenario, owed_from = self._record.scenario, dict(self._reached)
        conditions = Conditions(scenario)
        down_since: dict[str, int] = {}

        def excuse(node: str, until: int) -> None:
            if owed_from[node] >= down_since.pop(node):
                owed_from[node] = max(owed_from[node], until)

        for at, change in unfold(scenario).changes:
            conditions.apply(change)
            if (node := getattr(change, "node", None)) is None:
                continue
            sample = int(at / scenario.sample_every)
            if conditions.status(node) == "crashed":
                down_since.setdefault(node, sample)
            elif node in down_since:
                excuse(node, sample)
        for node in list(down_since):
            excuse(node, self._samples)
        return min(*owed_from.values(), max(self._reached.values()) if self._record.failure else self._samples)
