"""`emu sweep`: every combination of values, seeds and single link failures."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx

from emu.report import wording
from emu.scenario.overrides import Override
from emu.study import plots
from emu.study.rows import Row, row_of
from emu.study.runs import Ask, Finished
from emu.study.study import Study
from emu.study.summary import COLUMNS, RUN_COLUMNS, Plot, Summary, Table, name_of, tally
from emu.study.values import Axis, check_size, grid
from topologies.errors import InputError, counted
from topologies.model import Link, Network

_MOST_LINES = 80
# Samples are single-precision, and their rounding must not outrank the next measure.
_DIGITS = 6


class Sweep:
    """Making one checks every setting, and starts nothing."""

    def __init__(self, base: Ask, axes: Sequence[Axis], seeds: int | None, *, each_link: bool) -> None:
        self._keys, self._each_link = [axis.key for axis in axes], each_link
        for axis in axes:
            if seeds and axis.key == "seed":
                raise InputError("--seeds sets the seed too", "keep one of them", file=axis.option)
            if each_link and axis.key.partition(".")[0] == "events":
                raise InputError("--each-link replaces the events", "keep one of them", file=axis.option)
        settings = grid(base, axes)
        check_size(len(settings) * (seeds or 1))
        if each_link:
            settings = [ask.changed(_events([])) for ask in settings]
        self.first = settings[0].seeded(seeds)[0].prepared()
        for ask in settings[1:]:
            ask.seeded(seeds)[0].prepared()
        self._asks = [ask for setting in settings for ask in setting.seeded(seeds)]
        if each_link:
            self._asks = [failure for ask in self._asks for failure in _failures(ask)]
            check_size(len(self._asks))

    def carry_out(self, study: Study) -> Summary:
        ranked = []
        for run in study.each(self._asks):
            row = row_of(run) | ({"harm": _harm(run)} if self._each_link else {})
            ranked.append((_badness(run) if self._each_link else (), row))
        rows = [row for _, row in sorted(ranked, key=lambda pair: pair[0], reverse=True)]
        says = [f"{counted(len(rows), 'run')}, by their last epoch: {tally(row['verdict'] for row in rows)}."]
        if earlier := sum(row["verdict"] == "converged" != row["run_verdict"] for row in rows):
            says.append(f"In {earlier:,} of those that end converged, an earlier epoch is not.")
        folders = [row["folder"] for row in rows if row["folder"]]
        if repeats := len(folders) - len(set(folders)):
            says.append(f"{repeats:,} of them repeat another, since their values make the same scenario.")
        if self._each_link:
            says += _worst(rows) + _unranked(rows)
        title = f"{'Every link failure' if self._each_link else 'Sweep'} of {self.first.name}"
        return Summary(title, says, self._table(rows), rows, plots=self._plots(rows))

    def _table(self, rows: Sequence[Row]) -> Table:
        link, harm = (["failed link"], ["harm"]) if self._each_link else ([], [])
        headings = [*link, *self._keys, "seed", "verdict", *(COLUMNS[name][0] for name in RUN_COLUMNS), *harm]
        cells = [
            [
                *(row["failed_link"] for _ in link),
                *map(str, row["set"].values()),
                str(row["seed"]),
                row["verdict"],
                *(COLUMNS[name][1](row[name]) for name in RUN_COLUMNS),
                *(row["harm"] for _ in harm),
            ]
            for row in rows
        ]
        return Table(headings, cells, [*link, *self._keys, "verdict", *harm])

    def _plots(self, rows: Sequence[Row]) -> list[Plot]:
        names = [name_of(row) or f"seed {row['seed']}" for row in rows]
        lines = {name: index for index, name in enumerate(list(dict.fromkeys(names))[:_MOST_LINES])}
        measures = ("max_utilisation", "loss", "gap") if self._each_link else ("gap", "settling_time")
        placed = [(lines[name], row) for name, row in zip(names, rows, strict=True) if name in lines]
        caption = (
            "Each run's last epoch. A run that lacks a figure, such as one that never settled, has no mark for it."
        )
        if len(placed) < len(rows):
            caption += f" Only the first {_MOST_LINES} settings are drawn."
        drawn = [Plot(caption, plots.inline(plots.by_name(list(lines), measures, placed)))]
        for key in self._keys if len(self._keys) > 1 or len(rows) > len(lines) else ():
            counts: dict[str, Counter[str]] = {}
            for row in rows:
                counts.setdefault(f"{key}={row['set'][key]}", Counter())[row["verdict"]] += 1
            if len(counts) <= _MOST_LINES:
                drawn.append(Plot(f"Verdicts by {key}.", plots.inline(plots.tallies(counts, "runs"))))
        return drawn


def _events(events: list[dict[str, Any]]) -> Override:
    return Override("events", events, "--each-link")


def one_way_each(network: Network) -> Iterator[Link]:
    """One direction of every link. An event that names it acts on both."""
    seen: set[str | None] = set()
    for link in network.links.values():
        if link.id not in seen:
            seen.add(network.reverse.get(link.id))
            yield link


def _failures(ask: Ask) -> Iterator[Ask]:
    network = ask.prepared().scenario.network
    graph = nx.MultiGraph((link.tail, link.head, link.id) for link in network.links.values())
    for link in one_way_each(network):
        failed = network.select(link.id, both_ways=True)
        rest = nx.restricted_view(graph, [], [(gone.tail, gone.head, gone.id) for gone in failed])
        splits = not nx.has_path(rest, link.tail, link.head)
        failure = ask.changed(_events([{"at": "50%", "link_down": link.id}]))
        yield failure.labelled(failed_link=link.id, splits_network=splits)


def _badness(run: Finished) -> tuple[float, ...]:
    """A run with no result comes last, since nothing is known of it."""
    if not (last := run.last):
        return (-1,)
    objective = math.inf if last["objective"] is None else last["objective"]
    if run.result["problem"] != "delay" and last["objective"] is not None:
        objective = -objective
    return len(last["cut_off"]), *(round(last[key] or 0, _DIGITS) for key in ("loss", "max_utilisation")), objective


def _harm(run: Finished) -> str:
    last, harms = run.last, ["splits the network"] * run.ask.labels["splits_network"]
    before = run.epochs[-2] if last and len(run.epochs) > 1 else {}

    def beyond(epoch: dict[str, Any], measure: str) -> bool:
        return bool(epoch and (epoch[measure] or 0) > run.result["tolerance"][measure])

    if last.get("cut_off"):
        harms.append(f"cuts off {counted(len(last['cut_off']), 'flow')}")
    if beyond(last, "overload"):
        harms.append(f"overloads {last['busiest_link']} ({wording.share(last['max_utilisation'])})")
        if beyond(before, "overload"):
            harms[-1] += f", where {before['busiest_link']} was at {wording.share(before['max_utilisation'])} before"
    if beyond(last, "loss"):
        harms.append(f"loses {wording.share(last['loss'])} of the traffic")
        if beyond(before, "loss"):
            harms[-1] += f", against {wording.share(before['loss'])} before"
    if last.get("fits") is not None:
        harms.append("leaves more demand than any routing could carry within the limit")
    return "; ".join(harms)


def _worst(rows: Sequence[Row]) -> list[str]:
    links, harmful = ({row["failed_link"] for row in part} for part in (rows, [row for row in rows if row["harm"]]))
    order = "Worst first: by flows cut off, loss, utilisation, then objective."
    if not harmful:
        known = " among the runs with a result" * any(row["cut_off"] is None for row in rows)
        return [order, f"No single failure cuts off a flow or overloads a link{known}."]
    worst = next(row for row in rows if row["harm"])
    harm = f"{len(harmful)} of {counted(len(links), 'failure')} {'does' if len(harmful) == 1 else 'do'} harm."
    return [order, f"{harm} The worst is {worst['failed_link']}: it {worst['harm']}."]


def _unranked(rows: Sequence[Row]) -> list[str]:
    links = ", ".join(dict.fromkeys(row["failed_link"] for row in rows if row["cut_off"] is None))
    return [f"These come last only because a run has no result, and may be the worst: {links}."] * bool(links)
