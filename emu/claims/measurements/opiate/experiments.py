"""The paper's experiments: changing cross traffic (Table 1, section 5.1), and changing demands (5.2 and 5.3)."""

from collections.abc import Sequence

import numpy as np

from emu.claims.measurements import InconclusiveError, Measurements, Runs, between, by_setting, load, spread
from emu.claims.measurements.opiate.shared import ACCESS_LINKS, optimal_utilisations, utilisations
from emu.solvers.arrays import Floats
from emu.study.runs import RunResult

_TABLE_1 = {1800: (0.925, 0.925, 0.925), 3600: (0.82, 0.82, 0.80), 7200: (0.93, 0.93, 0.91)}
"""By the end of each interval."""
_WINDOW = 180
RISE = 3600
"""When link 2's cross traffic doubles."""

# Whether a large α loses depends on the order of the timers, so a few clean runs refute nothing.
_RUNS_TO_REFUTE = 10


def table_1(runs: Runs) -> Measurements:
    table, reduced = np.array(list(_TABLE_1.values())), against_table_1(runs["reduced"])
    return {
        **against_table_1(runs["table"]),
        **{f"reduced_{name}": value for name, value in reduced.items()},
        "optimum_distance": float(np.abs(optimal_utilisations(runs["table"][0]) - table).max()),
    }


def against_table_1(seeds: Sequence[RunResult]) -> Measurements:
    table, loads = np.array(list(_TABLE_1.values())), np.array(list(map(_last_loads, seeds)))
    return {
        **spread("distance", np.abs(loads - table).max(axis=(1, 2))),
        "mean_distance": float(np.abs(loads.mean(axis=0) - table).max()),
        **dict(zip(("first", "second", "third"), loads.mean(axis=0).tolist(), strict=True)),
    }


def _last_loads(run: RunResult) -> list[Floats]:
    return [between(run, utilisations(run), end - _WINDOW, end).mean(axis=0) for end in _TABLE_1]


def other_links(runs: Runs) -> Measurements:
    table = runs["table"]
    later = [between(run, utilisations(run)[:, 1], RISE, 2 * RISE) for run in table]
    spells = [float((loads > 1).sum()) * table[0].record.scenario.sample_every for loads in later]
    return {
        **spread("first_hour", (between(run, utilisations(run)[:, 1:], 0, RISE).max() for run in table)),
        "second_hour": max(float(loads.max()) for loads in later),
        "shortest": min(spells),
        "longest": max(spells),
    }


def flip_flopping(runs: Runs) -> Measurements:
    measured: dict[str, float] = {}
    for name, part in runs.items():
        measured |= spread("reversal", map(_reversal, part), f"{name}_")
    return measured


def _reversal(run: RunResult) -> float:
    """The most by which a shared link's load both rises and falls."""
    # The first traffic needs a few ticks to reach the shared links.
    loads = between(run, utilisations(run), 4 * run.record.scenario.tick, run.record.scenario.duration)
    rises = (loads - np.minimum.accumulate(loads)).max(axis=0)
    falls = (np.maximum.accumulate(loads) - loads).max(axis=0)
    return float(np.minimum(rises, falls).max())


def core_and_edge(runs: Runs) -> Measurements:
    measured: dict[str, float] = {}
    for name, part in runs.items():
        measured |= spread("peak", _peaks(part), f"{name}_") | spread("refused", map(refused, part), f"{name}_")
    return measured


def refused(run: RunResult) -> float:
    """The share of the whole run's demand that never left its ingress."""
    entered = sum(float(load(run, link).sum()) for link in ACCESS_LINKS) * run.record.scenario.sample_every
    return 1 - entered / float(run.result["traffic"]["offered"])


def aggressiveness(runs: Runs) -> Measurements:
    peaks = _peaks(runs["bold"])
    if max(peaks) <= 1 and len(peaks) < _RUNS_TO_REFUTE:
        raise InconclusiveError(f"No run lost traffic, but it takes {_RUNS_TO_REFUTE} seeds to conclude from that.")
    return {
        **spread("peak", peaks),
        "losing": sum(peak > 1 for peak in peaks),
        "runs": len(peaks),
        "modest_peaks": [max(_peaks(seeds)) for seeds in by_setting(runs["modest"])],
    }


def with_delay(runs: Runs) -> Measurements:
    prompt, *delayed = by_setting(runs["delayed"])
    measured: dict[str, float] = {}
    for name, late in zip(("within", "beyond"), delayed, strict=True):
        pairs = zip(prompt, late, strict=True)
        measured |= spread(name, (np.abs(utilisations(one) - utilisations(other)).max() for one, other in pairs))
    return measured


def _peaks(runs: Sequence[RunResult]) -> list[float]:
    return [float(utilisations(run).max()) for run in runs]
