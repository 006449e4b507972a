"""A line of a table: the runs that differ only in their seeds."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from emu.study.output.measures import CONFIDENCE, FOR_DEMANDS, FOR_OTHERS, MEASURES, Estimate
from emu.study.output.rows import Row, has_result, verdict_columns
from emu.study.output.summary import Table
from topologies.errors import counted


class Line(NamedTuple):
    keys: Mapping[str, str]
    """What tells it from the other lines, by heading."""
    rows: Sequence[Row]

    @property
    def converged(self) -> int:
        return sum(row["verdict"] == "converged" for row in self.rows)

    def values(self, measure: str) -> dict[Any, float]:
        """By seed. A mean of the runs that settled would flatter those that did not, so all must."""
        known = {row["seed"]: row[measure] for row in self.rows if row[measure] is not None}
        return {} if measure == "slowest_settling" and self.converged < len(self.rows) else known

    def estimate(self, measure: str) -> Estimate | None:
        return Estimate.of(list(values.values())) if (values := self.values(measure)) else None

    def name(self, without: Iterable[str] = ()) -> str:
        return name_of({key: value for key, value in self.keys.items() if key not in without})


def name_of(keys: Mapping[str, str]) -> str:
    return ", ".join(value if key == "algorithm" or " " in key else f"{key}={value}" for key, value in keys.items())


def lines_of(rows: Iterable[Row], keys_of: Callable[[Row], dict[str, str]]) -> list[Line]:
    """In the order in which each first comes. A value that was given twice adds no seeds."""
    groups: dict[tuple[tuple[str, str], ...], dict[Any, Row]] = {}
    for row in rows:
        groups.setdefault(tuple(keys_of(row).items()), {})[row["seed"], row["folder"]] = row
    return [Line(dict(keys), sorted(own.values(), key=lambda row: row["seed"] or 0)) for keys, own in groups.items()]


def has_fixed_demands(lines: Iterable[Line]) -> bool:
    return any(row["optimal_max_utilisation"] is not None for line in lines for row in line.rows)


def measures_for(lines: Sequence[Line]) -> Sequence[str]:
    return FOR_DEMANDS if has_fixed_demands(lines) else FOR_OTHERS


def table_of(lines: Sequence[Line], measures: Sequence[str], last: Mapping[str, Sequence[str]] | None = None) -> Table:
    """`last` holds more columns of words."""
    keys = [(key, [line.keys[key] for line in lines]) for key in lines[0].keys]
    words = list(verdict_columns([line.rows for line in lines]).items())
    figures = [
        (MEASURES[name].heading, [MEASURES[name].shown(line.estimate(name)) for line in lines]) for name in measures
    ]
    columns = [*keys, *words, *figures, *(last or {}).items()]
    table = Table.of(columns, [heading for heading, _ in (*keys, *words)] + list(last or ()))
    return table._replace(keys=len(keys), runs=[[row["folder"] for row in line.rows] for line in lines])


def about_figures(lines: Sequence[Line]) -> list[str]:
    seeds = max(len(line.rows) for line in lines)
    said = "Figures cover whole runs. The gap, the swing and the settling time are those of the worst epoch."
    if seeds > 1:
        said += f" Each is a mean of {counted(seeds, 'seed')}, ± half of its {CONFIDENCE:.0%} confidence interval."
    short = [line.name() for line in lines if 0 < sum(map(has_result, line.rows)) < len(line.rows)]
    return [said, *[f"Runs with no result are left out of the means of: {'; '.join(short[:6])}."] * bool(short)]


def statistics(lines: Sequence[Line]) -> list[dict[str, Any]]:
    """For `summary.json`."""
    return [
        {
            "line": dict(line.keys),
            "verdicts": dict(Counter(row["verdict"] for row in line.rows)),
            "figures": {name: estimate._asdict() for name in MEASURES if (estimate := line.estimate(name))},
        }
        for line in lines
    ]
