"""A run as one row, the words for its verdict, and rows as CSV."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from emu.reopening import stored_result
from emu.report.spreadsheet import cell
from emu.scenario.variants import label, split
from emu.study.runs import RunResult, cut_off_in, written
from topologies.errors import counted, first_of

Row = dict[str, Any]

_MOST_NAMES = 3
_LABELS = ("claim", "failed_link", "failed_group", "stage")
_OF_THE_LAST_EPOCH = (
    *("gap", "error", "settling_time", "loss", "swing", "max_utilisation", "busiest_link"),
    *("objective", "optimum", "fits", "cut_off", "optimal_max_utilisation"),
)


def row_of(run: RunResult) -> Row:
    result, last = run.result, run.last
    last_verdict, last_reason = run.ending
    rates = _rates(last)
    messages = result["messages"] if last else {}
    return {
        "set": dict(run.spec.set),
        **run.spec.labels,
        "seed": result["seed"],
        "algorithm": result["algorithm"],
        "variant": result["variant"],
        "verdict": result["verdict"],
        "deciding_epoch": run.deciding_epoch,
        "epochs": len(run.epochs),
        "last_verdict": last_verdict,
        **{name: last.get(name) for name in _OF_THE_LAST_EPOCH},
        **_of_the_whole_run(run),
        "throughput": sum(rates) if rates else None,
        "fairness": jain(rates),
        "control_messages": messages["sent"] / last["end"] if last else None,
        "control_rate": 8 * messages["bytes"] / last["end"] if last else None,
        "reason": last_reason,
        "run_reason": result["reason"],
        "run_cut_off": cut_off_in(run.epochs) if run.epochs else None,
        "run_no_live_path": cut_off_in(run.epochs, "no_live_path") if run.epochs else None,
        **{key: result.get(key) for key in ("problem", "link_cost", "routing")},
        "duration": last.get("end"),
        "folder": run.folder and str(run.folder.absolute()),
    }


def _of_the_whole_run(run: RunResult) -> Row:
    """A run that was cut short has none of these: a part of it would look better than the whole of another."""
    epochs = run.epochs if run.last else []
    judged = [epoch for epoch in epochs if epoch["verdict"]]

    def known(key: str, among: Sequence[Row] = epochs) -> list[float]:
        return [epoch[key] for epoch in among if epoch.get(key) is not None]

    def mean(values: Iterable[tuple[float | None, float]]) -> float | None:
        weighted = [(value, weight) for value, weight in values if value is not None and weight]
        return fmean(*zip(*weighted, strict=True)) if weighted else None

    def over_time(key: str) -> float | None:
        return mean((epoch.get(key), epoch["end"] - epoch["start"]) for epoch in epochs)

    delivered = known("traffic_delivered")
    return {
        "traffic_lost": sum(lost) if (lost := known("traffic_lost")) else None,
        "peak_utilisation": max(known("peak_utilisation"), default=None),
        "mean_peak_utilisation": over_time("mean_peak_utilisation"),
        "mean_utilisation": over_time("mean_utilisation"),
        "mean_throughput": sum(delivered) / run.last["end"] if delivered else None,
        "mean_fairness": mean((jain(_rates(epoch)), epoch["end"] - epoch["start"]) for epoch in epochs),
        "latency": mean((epoch.get("mean_latency"), epoch.get("traffic_delivered", 0)) for epoch in epochs),
        "worst_gap": max(map(abs, known("gap", judged)), default=None),
        "worst_swing": max(known("swing", judged), default=None),
        "slowest_settling": max(known("settling_time"), default=None) if run.result["verdict"] == "converged" else None,
    }


def _rates(epoch: Row) -> list[float]:
    return [flow["rate"] for flow in epoch.get("flows", {}).values() if flow["rate"] is not None]


def has_result(row: Row) -> bool:
    return row["control_rate"] is not None


def epoch_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """A row for each epoch of each run, without the tables of flows and links."""
    for row in rows:
        run = {key: row[key] for key in (*_LABELS, "set", "seed", "algorithm", "variant") if key in row}
        result = stored_result(Path(row["folder"])) if row["folder"] else None
        for number, epoch in enumerate(result["epochs"] if result else (), 1):
            figures = {key: value for key, value in epoch.items() if key not in ("flows", "links", "notes")}
            yield run | {"epoch": number} | figures | {"folder": row["folder"]}


def setting_of(row: Row) -> str:
    words = [str(row[key]) for key in _LABELS if row.get(key)]
    return ", ".join([*words, *(f"{key}={written(value)}" for key, value in row["set"].items())])


def label_of(row: Row) -> str:
    return label(split(row["algorithm"] or "")[0], row["variant"])


def jain(rates: Sequence[float]) -> float | None:
    """Jain's index: 1 if all are equal, and 1/n if one has everything."""
    squares = sum(rate * rate for rate in rates)
    return min(1.0, sum(rates) ** 2 / (len(rates) * squares)) if squares else None


def flat(rows: Iterable[Row]) -> list[Row]:
    """Each varied key has a column. One that is named like a figure gets `set.` in front."""
    return [
        {(f"set.{key}" if key in row else key): value for key, value in row["set"].items()}
        | {key: value for key, value in row.items() if key != "set"}
        for row in rows
    ]


def as_csv(rows: Iterable[Row]) -> str:
    lines = flat(rows)
    columns = list(dict.fromkeys(key for row in sorted(lines, key=len, reverse=True) for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(cell, columns))
    writer.writerows([cell(row.get(column)) for column in columns] for row in lines)
    return text.getvalue()


def count_verdicts(verdicts: Iterable[str]) -> str:
    counts = Counter(verdicts).most_common()
    return counts[0][0] if counts[0][1] == len(counts) == 1 else ", ".join(f"{n:,} {name}" for name, n in counts)


def first_few(names: Iterable[str]) -> str:
    """The first few that differ, and a count of the rest."""
    return first_of(list(dict.fromkeys(names)), _MOST_NAMES)


def earlier_epoch(row: Row) -> str:
    """The epoch that decided the verdict, or nothing if it was the last."""
    if row["deciding_epoch"] is None:
        return "" if row["verdict"] == row["last_verdict"] else "an earlier epoch"
    return f"epoch {row['deciding_epoch']:,} of {row['epochs']:,}" if row["deciding_epoch"] < row["epochs"] else ""


def verdict_of(row: Row) -> str:
    epoch = earlier_epoch(row)
    return f"{row['verdict']} in {epoch}" if epoch else str(row["verdict"])


def cut_off(rows: Iterable[Row]) -> str:
    return first_few(flow for row in rows for flow in row["run_cut_off"] or ())


def about_cut_off(rows: Sequence[Row], *, by_algorithm: bool = False) -> list[str]:
    runs = sum(bool(row["run_cut_off"]) for row in rows)
    stranded: dict[str, list[str]] = {}
    for row in rows:
        stranded.setdefault(f"{row['algorithm']}'s" if by_algorithm else "the", []).extend(
            row["run_no_live_path"] or ()
        )
    return [f"Flows are cut off in {counted(runs, 'run')}: {cut_off(rows)}."] * bool(runs) + [
        f"{len(set(flows)):,} of {whose} flows had a route, but no live path: {first_few(flows)}."
        for whose, flows in stranded.items()
        if flows
    ]


def labels_of(rows: Iterable[Row]) -> list[str]:
    """Of the algorithms that could start."""
    return list(dict.fromkeys(label_of(row) for row in rows if row["folder"]))


def about_variants(rows: Sequence[Row]) -> list[str]:
    labels = labels_of(row for row in rows if row["variant"])
    return [f"These are runs of {' and of '.join(labels)}."] * bool(labels)


def variant_column(lines: Sequence[Sequence[Row]]) -> dict[str, list[str]]:
    """Left out unless it tells lines apart."""
    cells = [first_few(row["variant"] for row in rows if row["variant"]) for rows in lines]
    return {"variant": cells} if len(set(cells)) > 1 else {}


def verdict_columns(lines: Sequence[Sequence[Row]]) -> dict[str, list[str]]:
    """Cells by heading, for a table with these runs on each line. A column with nothing to say is left out."""
    columns = variant_column(lines) | {
        "verdict": [count_verdicts(row["verdict"] for row in rows) for rows in lines],
        "decided in": [first_few(filter(None, map(earlier_epoch, rows))) for rows in lines],
        "cut off": list(map(cut_off, lines)),
    }
    return {heading: cells for heading, cells in columns.items() if any(cells)}
