"""Puts the nodes' batches together into a record."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from emu.node.plane import find_plane
from emu.node.short_means import ticks_in_short_mean
from emu.record.failures import kind_of_old_failure
from emu.record.folder import SCENARIO
from emu.record.model import Delays, Latencies, Note, Offer, Record, RouteChanges, Timing
from emu.record.shares import Shares
from emu.scenario.events.conditions import Conditions
from emu.scenario.events.timeline import timeline_of
from emu.scenario.model import Scenario, Traits
from emu.scenario.variants import Variant, variant_of

FLOW_EXTREMES = {"least_delivered": "delivered", "greatest_offered": "offered"}
_OF_LINKS = ("load", "least", "greatest", "backlog")
_NO_END = "the record has no end: the run was killed, or it is still going on"


def _variant_of_old_run(scenario: Scenario) -> Variant | None:
    """Before runs named their variant, `mode: paper` was free of our additions only for these two."""
    was_published = scenario.algorithm in ("opiate", "subgradient") and not scenario.parameters.get("tie_break")
    return variant_of(scenario.algorithm, scenario.parameters if was_published else {})


class RecordBuilder:
    def __init__(self, scenario: Scenario, header: dict[str, Any], room: int | None = None) -> None:
        """With `room`, it holds only so many of the latest samples."""
        self._samples = scenario.steps // scenario.steps_per_sample
        rows = min(self._samples, room or self._samples)
        number = {link: index for index, link in enumerate(scenario.network.links)}
        self._columns: dict[str, dict[str, Any]] = {}
        of_links, like = list(_OF_LINKS), dict(FLOW_EXTREMES)
        if header["format"] > 1 and ticks_in_short_mean(scenario.tick, scenario.steps_per_sample):
            of_links += ["short_least_load", "short_greatest_load"]
            like |= dict.fromkeys(("short_least_rate", "short_greatest_rate"), "delivered")
        of_plane = list(find_plane(scenario.plane).columns)
        if ticks_in_short_mean(scenario.tick, scenario.steps_per_sample):
            with_short = [column for column in of_plane if column.has_short_means]
            of_plane += [c._replace(name=f"short_{end}_{c.name}") for c in with_short for end in ("least", "greatest")]
        per_link = of_links + [column.name for column in of_plane if column.per == "link"]
        for node, columns in header["columns"].items():
            own = {name: list(ids) for name, ids in columns.items() if name != "links"}
            own |= {name: [number[link] for link in columns["links"]] for name in per_link}
            own |= {name: own[other] for name, other in like.items()}
            self._columns[node] = {name: np.array(ids, np.int64) for name, ids in own.items()}
        widths = dict.fromkeys(of_links, len(number)) | dict.fromkeys((*like, *like.values()), len(scenario.flows))
        series: dict[str, Any] = {name: np.zeros((rows, width), np.float32) for name, width in widths.items()}
        series["dropped"] = np.zeros(rows)
        paths = sum(len(flow.paths) for flow in scenario.flows)
        counts = {"link": len(number), "ingress": len(scenario.flows), "egress": len(scenario.flows), "path": paths}
        counts["flow"] = len(scenario.flows)
        plane_series = {c.name: np.zeros((rows, counts[c.per]), np.float32) for c in of_plane}
        self._series = series | plane_series
        self._record = Record(scenario, plane_series=plane_series, shares=Shares(len(number)), **series)
        self._keeps_all = room is None
        self._record.name, self._record.remarks = header["name"], header["remarks"]
        self._record.traits = Traits(**header.get("traits", {}))
        self._record.noted, self._record.versions = header.get("noted", {}), header.get("versions", {})
        self._record.workers, self._record.knows = header.get("workers"), header.get("knows")
        self._record.variant = header["variant"] if "variant" in header else _variant_of_old_run(scenario)
        self._record.chosen, self._record.varied = header.get("chosen", {}), header.get("varied", {})
        self._record.failure_kind, self._record.failure = "unfinished", _NO_END
        self._reached = dict.fromkeys(scenario.network.nodes, 0)
        self._keys: dict[tuple[str, str], tuple[str, ...]] = {}
        self._bits: dict[str, list[float]] = defaultdict(list)

    def add(self, batch: dict[str, Any]) -> None:
        record, node, first = self._record, batch["node"], batch["first"]
        last = max(first, min(self._samples, first + len(batch["dropped"])))
        if (short := last - record.first - len(record.load)) > 0 and last > first:
            self._forget(max(short, len(record.load) // 4))
        begin = min(last, max(first, record.first))
        rows, own = slice(begin - record.first, last - record.first), slice(begin - first, last - first)
        # Two processes of one node may each hold a part of the sample in which it restarted.
        overlaps = first < self._reached[node]
        for name, columns in self._columns[node].items():
            if len(columns):
                series = self._series[name]
                series[rows, columns] = series[rows, columns] + batch[name][own] if overlaps else batch[name][own]
        record.dropped[rows] += batch["dropped"][own]
        for name, (samples, flows, values) in batch.get("sums", {}).items():
            held = (samples >= begin) & (samples < last)
            np.add.at(self._series[name], (samples[held] - record.first, flows[held]), values[held])
        if batch.get("latencies"):
            record.latencies.append(Latencies(first, last, *batch["latencies"]))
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
        for key, changes in (("turns", record.route_changes), ("slight", record.slight_changes)):
            if batch.get(key):
                times, labels, ports, used = batch[key]
                changes.append(RouteChanges(times, labels, self._columns[node]["load"][ports], used))
        if self._keeps_all and batch["shares"]:
            record.shares.add(first, self._columns[node]["load"], batch["shares"])
        record.offers += map(Offer._make, batch.get("offers", ()))
        record.unrouted += [(first, *entry) for entry in batch.get("unrouted", ())[:1]]
        record.time_outs += batch.get("time_outs", ())
        for port, delays in zip(record.scenario.network.ports[node], batch.get("delays", ()), strict=False):
            if delays[0]:
                record.delays.setdefault((port.incoming or port.link).id, Delays()).add(*delays)
        for series, keys, *values in batch["notes"]:
            if keys is not None:
                self._keys[node, series] = keys
            record.notes.append(Note(first, last, series, self._keys[node, series], *values))

    def end(self, body: dict[str, Any]) -> None:
        record = self._record
        record.failure, record.details, record.fidelity = body["failure"], body["details"], body["fidelity"]
        record.failure_kind = None
        if record.failure:
            record.failure_kind = body.get("failure_kind") or kind_of_old_failure(record.failure)

    def finish(self) -> Record:
        record = self._record
        record.bits = {name: math.fsum(self._bits[name]) for name in ("offered", "delivered", "dropped", "in_network")}
        record = self.so_far(record.scenario)
        if len(record.load) < self._samples:
            record.failure_kind = record.failure_kind or "unfinished"
            record.failure = record.failure or f"the samples end before the duration that {SCENARIO} gives"
        return record

    def so_far(self, scenario: Scenario) -> Record:
        """The samples that are whole. `scenario` holds all the events that have been injected by now."""
        record = self._record
        # A run that was given its end while it went on is shorter than it was at the start.
        whole = min(self._reported(scenario), scenario.steps // scenario.steps_per_sample)
        return replace(record, scenario=scenario).rows(0, max(0, whole - record.first))

    def _forget(self, samples: int) -> None:
        record = self._record
        record.first += samples
        for series in self._series.values():
            kept = series[samples:].copy()
            series[:] = 0
            series[: len(kept)] = kept
        record.notes = [note for note in record.notes if note.last > record.first]
        record.latencies = [each for each in record.latencies if each.last > record.first]
        # Only the judge needs these, and it reads the whole record.
        record.timings, record.route_changes, record.offers, record.time_outs = [], [], [], []
        record.unrouted, record.slight_changes = [], []
        self._bits.clear()

    def _reported(self, scenario: Scenario) -> int:
        """How many samples every node has reported. A node owes none while it is crashed."""
        owed_from = dict(self._reached)
        conditions = Conditions(scenario)
        down_since: dict[str, int] = {}

        def excuse(node: str, until: int) -> None:
            if owed_from[node] >= down_since.pop(node):
                owed_from[node] = max(owed_from[node], until)

        for at, change in timeline_of(scenario).changes:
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
