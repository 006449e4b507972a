"""`emu margin --over`: the edge of one key at each value of another, as a curve."""

from collections.abc import Sequence

from emu.study.grid import LAW_KEYS, Axis, check_axes, grid
from emu.study.kinds.margin import Edge, Margin, Range, numbers_of
from emu.study.output import maps
from emu.study.output.rows import about_cut_off, about_variants, as_csv, count_verdicts
from emu.study.output.summary import Plot, Summary, Table
from emu.study.portable import portable
from emu.study.runner import Runner
from emu.study.runs import RunSpec, written
from topologies.errors import InputError

_MOST_TOLD = 8
_WIDE = 8


def margin_for(
    base: RunSpec, spans: Sequence[Range], over: Sequence[Axis], seeds: int | None
) -> "Margin | MarginCurve":
    if len(spans) != 1:
        option = spans[1].option if spans else "--vary"
        raise InputError("a margin has one key", "hold the others with --set, or give one more to --over", file=option)
    if over[1:]:
        raise InputError("a curve goes over one key", "hold the others with --set", file=over[1].option)
    return MarginCurve(base, spans[0], over[0], seeds) if over else Margin(base, spans[0], seeds)


class MarginCurve:
    def __init__(self, base: RunSpec, span: Range, over: Axis, seeds: int | None) -> None:
        check_axes([over], seeds)
        if over.key == span.key:
            raise InputError(f"'{span.key}' is varied twice", "go over another key", file=over.option)
        specs = grid(base, [over])
        self._span, self._key, self._values = span, over.key, [spec.set[over.key] for spec in specs]
        rivals = specs if over.key in LAW_KEYS else ()
        self._margins = [Margin(spec, span, seeds, rivals) for spec in specs]
        self.first = self._margins[0].first
        self.scenarios = [margin.first.scenario for margin in self._margins]

    def run(self, runner: Runner) -> Summary:
        edges, key, span = [margin.search(runner) for margin in self._margins], self._key, self._span
        names, rows = list(map(written, self._values)), [row for edge in edges for _, row in edge.tried]
        fields = [{"value": value, **edge.fields} for value, edge in zip(self._values, edges, strict=True)]
        columns = [
            (key, names),
            *(
                (f"{span.key} {side}", [str(_or_none(edge.fields[side])) for edge in edges])
                for side in ("holds", "fails")
            ),
            ("clean", ["yes" if edge.fields["clean"] else "no" if edge.values else "no edge" for edge in edges]),
            ("runs", [count_verdicts(row["verdict"] for _, row in edge.tried) for edge in edges]),
        ]
        told = [f"At {key}={name}: {' '.join(edge.sentences)}" for name, edge in zip(names, edges, strict=True)]
        points = [{"set": {key: field["value"]}, **edge.fields} for field, edge in zip(fields, edges, strict=True)]
        return Summary(
            f"The margin of {self.first.name} in {span.key}, over {key}",
            [self._finding(names, edges), *told[:_MOST_TOLD], *about_cut_off(rows), *about_variants(rows)],
            Table.of(columns, [key, "clean", "runs"]),
            rows,
            {"key": span.key, "over": key, "edge": fields},
            [self._plot(names, edges)],
            {"edge.csv": as_csv(portable(points)).encode()},
            has_latex=True,
        )

    def _finding(self, names: Sequence[str], edges: Sequence[Edge]) -> str:
        found = [(name, edge) for name, edge in zip(names, edges, strict=True) if edge.values]
        if not found:
            return f"No edge was found in {self._span.key} at any value of {self._key}."
        ends = [
            f"{'up' if edge.values[0] < edge.values[1] else 'down'} to {self._span.key}={edge.fields['holds']}"
            f" at {self._key}={name}"
            for name, edge in (found[0], found[-1])[: len(found)]
        ]
        doubts = sum(not edge.fields["clean"] for edge in edges)
        unclean = f" At {doubts} of the {len(edges)} values there is no clean edge." * bool(doubts)
        return f"Stable {', and '.join(ends)}.{unclean}"

    def _plot(self, names: Sequence[str], edges: Sequence[Edge]) -> Plot:
        numbers = numbers_of(self._values)
        places, unit = numbers or (list(map(float, range(len(names)))), "")
        points = [maps.EdgePoint(place, edge.values, edge.tried) for place, edge in zip(places, edges, strict=True)]
        figure = maps.edge_curve(
            (self._key + f" ({unit})" * bool(unit), self._span.title),
            sorted(points, key=lambda point: point.place),
            None if numbers else names,
            log=(0 < _WIDE * min(places) <= max(places), self._span.by_ratios),
        )
        return Plot("map", "The line joins the last values that hold, and each mark is a run.", figure)


def _or_none(value: object) -> object:
    return "–" if value is None else value
