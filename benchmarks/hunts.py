"""Hunts for faults from which an algorithm does not recover, on random networks of 5 to 8 nodes with uneven links.

    python benchmarks/hunts.py ALGORITHM [SEEDS [JOBS]]

Each seed gives a network, which gets 100 fault schedules. The default is 7000..7009. A counterexample is printed.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from convergence import expanded, random_network

import emu

SCHEDULES = 100


def main(algorithm: str, seeds: str = "7000..7009", jobs: str | None = None) -> None:
    total: Counter[str] = Counter()
    for seed in map(int, expanded(seeds)):
        scenario = random_network(seed, algorithm, (5, 8)) | {"algorithm": algorithm, "seed": seed, "events": []}
        with tempfile.TemporaryDirectory() as folder:
            found = emu.hunt(scenario, runs=SCHEDULES, out=folder, jobs=jobs and int(jobs)).result
            print(f"{seed}: {found['outcome']}, {found['schedules']}", flush=True)
            total.update(found["schedules"])
            if found["counterexample"]:
                print(Path(folder, found["counterexample"]).read_text(encoding="utf-8"), flush=True)
            for row in found["runs"] if found["outcome"] != "none" else ():
                if row["stage"] != "search" and row["last_verdict"] != "converged":
                    print(f"    {row['stage']}: {row['last_verdict']}: {row['reason']}", flush=True)
    print(f"{algorithm}: {total.total()} schedules, {dict(total)}")


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else sys.exit(__doc__)
