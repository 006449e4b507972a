"""Judges a whole record, and lays the result out as `result.json` holds it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, get_args

import numpy as np

from emu.json_values import json_safe
from emu.judge import fidelity
from emu.judge.answers import Answers
from emu.judge.epochs import epochs_of, is_crowded
from emu.judge.evaluator import ROUNDING, Evaluation, Evaluator, evaluator_of
from emu.judge.gap_series import GapSeries
from emu.judge.guarantees import (
    does_not_fit,
    stranded_flows,
    with_cut_off_flows,
    with_stranded_flows,
    without_live_path,
)
from emu.judge.loops import loops_of
from emu.judge.outages import Carried, Outages
from emu.judge.packets.acks import with_acks
from emu.judge.service import Service
from emu.judge.window import LEAST_SAMPLES, Window
from emu.judge.wording import Finding
from emu.node.lateness import quantile, share_late
from emu.record.folder import FORMAT
from emu.record.model import Record
from emu.scenario.model import Verdict
from emu.solvers import Infeasible, SolverError
from emu.solvers.arrays import Floats
from topologies.errors import counted
from topologies.units import show_time

_FIGURES = (
    *("objective", "optimum", "gap", "error", "worst_flow", "overload", "loss", "swing", "chatter", "period"),
    *("settling_time", "max_utilisation", "optimal_max_utilisation", "busiest_link", "traffic_lost", "peak_overload"),
    *("peak_utilisation", "mean_peak_utilisation", "mean_utilisation", "traffic_delivered", "mean_latency"),
)


def judge(
    record: Record, hurry: Callable[[], bool] = lambda: False, *gaps: GapSeries, answers: Answers | None = None
) -> dict[str, Any]:
    """Once `hurry` says so, no further optimum is computed. `gaps` are filled with the gap over time.

    Records that are judged with the same `answers` share the optima that they have in common.
    """
    scenario = record.scenario
    recorded = len(record.load) * scenario.sample_every if record.failure else scenario.duration
    loops = loops_of(record)
    begun = (epoch for epoch in epochs_of(scenario) if epoch.start < recorded)
    if scenario.has_acks:
        begun = (with_acks(epoch, record, min(epoch.end, recorded)) for epoch in begun)
    evaluator = evaluator_of(scenario)(record)
    evaluator.answers = answers or evaluator.answers
    windows = (Window(record, epoch, round(min(epoch.end, recorded), 9), loops) for epoch in begun)
    outages, service, crowded = Outages(), Service(record), is_crowded(scenario)
    epochs = []
    for window in windows:
        in_brief = crowded and window.size < LEAST_SAMPLES and window.epoch.end < recorded
        epochs.append(_epoch(window, evaluator, outages, service, hurry, gaps, in_brief=in_brief))
    failure = record.failure or ("its judging was interrupted, and `emu report` will finish it" if hurry() else None)
    verdict, reason = _overall(failure, epochs, outages)
    lateness = fidelity.pooled(record.timings)
    result: dict[str, Any] = json_safe(
        {
            "format": FORMAT,
            "algorithm": scenario.algorithm,
            "variant": record.variant,
            "knows": None if record.knows is None else list(record.knows),
            "problem": scenario.objective.problem,
            "routing": scenario.objective.routing,
            "link_cost": scenario.objective.link_cost,
            "runtime": scenario.runtime,
            "seed": scenario.seed,
            "verdict": verdict,
            "reason": reason,
            "complete": failure is None,
            **({"failure_kind": record.failure_kind or "interrupted"} if failure else {}),
            "traceback": record.details or None,
            "tolerance": asdict(scenario.tolerance),
            "epochs": epochs,
            **evaluator.run_figures(recorded),
            "traffic": record.bits,
            "messages": {
                "sent": record.messages.total(),
                **{name: record.counts[name] for name in ("lost", "duplicated", "flooded")},
                "bytes": record.message_bytes.total(),
                "by_kind": dict(sorted(record.messages.items())),
                "bytes_by_kind": dict(sorted(record.message_bytes.items())),
            },
            "fidelity": dict.fromkeys(("speed", "processes", "wall_time"))
            | record.fidelity
            | {
                "lateness_p99": quantile(lateness, 0.99) * scenario.tick,
                "late_share": share_late(lateness),
                "frames_lost": record.counts["frames_lost"],
                **fidelity.mean_delays(record),
            },
        }
    )
    return result


def _overall(failure: str | None, epochs: list[dict[str, Any]], outages: Outages) -> Finding:
    if failure:
        return "inconclusive", f"The run was cut short: {failure}."
    judged = [(epoch["verdict"], epoch["reason"]) for epoch in epochs if epoch["verdict"]]
    findings: list[Finding] = [*outages.findings, *judged]
    if epochs[-1]["verdict"] is None:
        findings.append(("unsettled", f"The last epoch has no verdict. {epochs[-1]['reason']}"))
    return min(reversed(findings), key=lambda finding: get_args(Verdict).index(finding[0]))


def _epoch(
    window: Window,
    evaluator: Evaluator,
    outages: Outages,
    service: Service,
    hurry: Callable[[], bool],
    gaps: Sequence[GapSeries],
    *,
    in_brief: bool,
) -> dict[str, Any]:
    record, epoch, end = window.record, window.epoch, window.end
    flows = record.scenario.flows
    entry: dict[str, Any] = {
        "start": epoch.start,
        "end": end,
        "events": epoch.events,
        "verdict": None,
        "reason": "",
    }
    stranded = stranded_flows(window)
    entry |= dict.fromkeys(_FIGURES) | _measured(window)
    entry["cut_off"] = [flows[flow].name for flow in sorted(epoch.cut_off + stranded)]
    entry["no_live_path"] = [flows[flow].name for flow in sorted(without_live_path(window) + stranded)]
    first_loop = next(({"at": loop.start, "nodes": loop.nodes} for loop in window.new_loops), None)
    entry |= {"loops": len(window.new_loops), "first_loop": first_loop, "slight_loops": window.slight_loops}
    entry |= evaluator.epoch_figures(window)

    # With no whole sample there is nothing to compare with an optimum, but an outage can run on through the epoch.
    unsampled = in_brief and window.whole.start == window.whole.stop
    found: Evaluation | Infeasible | SolverError | None = None
    if not epoch.moving:
        try:
            if hurry():
                raise SolverError("there was no time to run it; `emu report` will")
            found = evaluator.infeasibility(epoch) if unsampled else evaluator.evaluate(window)
            entry |= found.figures() if isinstance(found, Evaluation) else asdict(found) if found else {}
        except SolverError as error:
            found = error
        if not (unsampled or hurry()) and entry["optimal_max_utilisation"] is None:
            # No verdict rests on it.
            with suppress(SolverError):
                entry["optimal_max_utilisation"] = evaluator.least_peak(epoch)
    evaluation = found if isinstance(found, Evaluation) and found.rates is not None else None
    for series in gaps:
        series.extend(window, evaluation)

    carried: Carried | None = evaluation.carried if evaluation else None
    if found is None and not (epoch.moving or epoch.in_stream):
        carried = _no_samples
    overfull = does_not_fit(evaluator, found) if isinstance(found, Infeasible) else None
    verdict, reason = _verdict(window, found, overfull, cut_short=end < epoch.end - record.scenario.sample_every)
    if verdict and verdict != "converged":
        verdict, reason = with_stranded_flows(window, stranded, evaluation, (verdict, reason))
        reason += _unrouted(window)
    entry |= {"verdict": verdict, "reason": outages.review(window, carried, overfull, verdict, reason)}
    if verdict == "converged" and isinstance(found, Evaluation):
        entry["settling_time"] = found.settling_time()
    if in_brief:
        return entry | {"flows": {}, "links": {}, "notes": {}}
    entry["mean_latency"] = service.mean_latency(window)
    return entry | _tables(window, evaluator, evaluation, service) | {"notes": window.notes}


def _unrouted(window: Window) -> str:
    record, every = window.record, window.record.scenario.sample_every
    for sample, flow, label in reversed(record.unrouted):
        if window.epoch.start <= sample * every < window.end and flow not in window.epoch.cut_off:
            name, node = record.scenario.flows[flow].name, record.scenario.flows[flow].source
            return f" The agent at '{node}' offered '{name}' with the label {label}, which had no row in its table."
    return ""


def _no_samples(_: slice) -> Floats:
    return np.zeros(0)


def _verdict(
    window: Window, found: Evaluation | Infeasible | SolverError | None, overfull: str | None, *, cut_short: bool
) -> tuple[Verdict | None, str]:
    if window.epoch.moving:
        return None, f"This epoch is {window.epoch.moving}, which has no one optimum."
    if cut_short:
        return "inconclusive", "The run was cut short before this epoch ended."
    if window.size < LEAST_SAMPLES:
        needed = show_time(4 * LEAST_SAMPLES * window.record.scenario.sample_every)
        held = counted(window.size, "sample")
        return (
            None,
            f"Too short to judge: its last quarter has {held} and needs {LEAST_SAMPLES}, an epoch of {needed}.",
        )
    if overfull:
        return "infeasible", overfull
    if not isinstance(found, Evaluation):
        return with_cut_off_flows(window, ("inconclusive", f"The solver cannot be trusted here: {found}."))
    try:
        return with_cut_off_flows(window, fidelity.unless_late(window, found.verdict()))
    except SolverError as error:
        return "inconclusive", f"The solver cannot be trusted here: {error}."


def _measured(window: Window) -> dict[str, Any]:
    """The figures that need no optimum."""
    record, epoch = window.record, window.epoch
    every = record.scenario.sample_every
    # Every sample counts in one epoch, and one that holds a fault counts in the epoch which that fault starts.
    first, last = (math.floor(time / every + 1e-6) for time in (epoch.start, epoch.end))
    figures: dict[str, Any] = {"traffic_lost": max(0.0, round(record.dropped[first:last].sum() * every, 0))}
    figures["traffic_delivered"] = round(record.delivered[first:last].sum(dtype=float) * every, 0)
    if window.whole.stop > window.whole.start:
        utilisation = window.utilisation(window.whole)
        figures |= {
            "peak_overload": max(0.0, utilisation.greatest.max() - 1),
            "peak_utilisation": utilisation.mean.max(),
            "mean_peak_utilisation": utilisation.mean.max(axis=1).mean(),
            "mean_utilisation": utilisation.mean.sum(axis=1).mean() / max(1, epoch.up.sum()),
        }
    if not window.size:
        return figures
    busiest = int(window.mean_utilisation.argmax())
    return figures | {
        "overload": overload if (overload := window.mean_utilisation[busiest] - 1) > ROUNDING else 0.0,
        "loss": window.loss,
        "swing": window.swings.max(),
        "chatter": window.chatter.max(),
        "period": window.period(window.of_links(record.load, window.last_half)[:, window.swings.argmax()]),
        "max_utilisation": window.mean_utilisation[busiest],
        "busiest_link": window.link_name(busiest),
    }


def _tables(window: Window, evaluator: Evaluator, evaluation: Evaluation | None, service: Service) -> dict[str, Any]:
    record, epoch = window.record, window.epoch

    def means(series: np.ndarray) -> Any:
        return series[window.span].mean(axis=0, dtype=float) if window.size else [None] * series.shape[1]

    rates, loads = means(record.delivered), means(record.load)
    best_rates, best_loads = (evaluation.rates, evaluation.loads) if evaluation else (None, None)
    best = {} if best_rates is None else dict(zip(epoch.live, best_rates, strict=True))
    of_flows, of_links = service.of_flows(window), service.of_links(window)
    return {
        "flows": {
            record.scenario.flows[flow].name: {"rate": rates[flow], "optimal_rate": best.get(flow)}
            | {name: values[flow] for name, values in of_flows.items()}
            | evaluator.flow_figures(window, flow)
            for flow in sorted(epoch.live + epoch.cut_off)
        },
        "links": {
            link: {
                "load": loads[i],
                "capacity": epoch.capacity[i],
                "up": epoch.up[i],
                "optimal_load": None if best_loads is None else best_loads[i],
            }
            | {name: values[i] for name, values in of_links.items()}
            for i, link in enumerate(record.scenario.network.links)
        },
    }
