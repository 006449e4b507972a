"""Runs generated cases, and counts the judge's wrong answers."""

import shutil
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.verdicts.cases import KINDS, generate
from tests.support.verdicts.on_packets import on_packets
from tests.support.verdicts.running import judged

COLUMNS = ("runs", "good runs", "false converged", "good refused", "other mismatches")


def mark(seeds, keep=None, source=None, kinds=KINDS):
    """Prints each wrong answer, and copies its folder into `keep`. Returns the counts of `COLUMNS` for each kind."""
    counts = defaultdict(Counter)
    for case in filter(None, (on_packets(seed, source, kinds) if source else generate(seed, kinds) for seed in seeds)):
        counts[case.kind].update({"runs": 1, "good runs": int(case.is_good)})
        with TemporaryDirectory() as folder:
            result = judged(case.scenario, Path(folder))
            if (verdict := result["verdict"]) in case.right:
                continue
            if keep:
                shutil.copytree(folder, keep / f"{case.seed}-{case.kind.replace('/', '-')}", dirs_exist_ok=True)
        counts[case.kind][_mistake(case, verdict)] += 1
        expected = " or ".join(sorted(case.right))
        print(f"{case.seed} {case.kind}: expected {expected}, got {verdict}. {result['reason']}", flush=True)
    return counts


def total(counts):
    return sum(counts.values(), Counter())


def table(counts):
    rows = [*sorted(counts.items()), ("all", total(counts))]
    width = max(len(kind) for kind, _ in rows)
    lines = [[kind.ljust(width), *(str(row[name]).rjust(len(name)) for name in COLUMNS)] for kind, row in rows]
    return "\n".join("  ".join(line) for line in [["kind".ljust(width), *COLUMNS], *lines])


def _mistake(case, verdict):
    if verdict == "converged":
        return "false converged"
    return "good refused" if case.is_good else "other mismatches"
