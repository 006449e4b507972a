"""The metrics and the wording of `admission`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emu.report.presentation import GAP, LOSS, OVERLOAD, Entry, Metric, Presentation
from emu.report.wording import UNKNOWN, rate, share, time
from emu.solvers.arrays import Floats
from topologies.errors import counted
from topologies.model import Flow

_GAP_HELP = (
    "is how far the plan's value falls short of the best known plan's. To have converged, it must be as near to the "
    "bound, which no plan can beat."
)


class AdmissionPresentation(Presentation):
    metrics = (
        replace(GAP, help=_GAP_HELP),
        OVERLOAD,
        # While LSPs move, some traffic is lost, which costs value and is no fault besides.
        replace(LOSS, is_held=lambda epoch: not epoch["in_stream"]),
        Metric("changes", "is how often an LSP was set up, moved, resized or torn down in the window.", unit=""),
    )
    objective_help = "A plan's value is Σ priority × rate, in Mb/s."
    negative_gap = "the LSPs overbook a link or break a delay limit, or a queue drains"
    settling_help = (
        "runs from the epoch's start to the last change of any LSP, or until the value is within tolerance for good "
        "if that is later. There is none while requests come and go."
    )
    against = "{} in the best known plan"
    holds_surplus = False
    gap_caption = "It is how far the delivered value is from that of the best known plan."
    rate_caption = "It is that of the best known plan. Plans that are as good may differ from it widely."
    flow_columns = (
        ("Asked", lambda flow: rate(flow["asked"])),
        ("Priority", lambda flow: f"{flow['priority']:g}"),
        ("Delay", lambda flow: time(flow["delay"])),
        ("Path", lambda flow: " → ".join(flow["path"] or [UNKNOWN])),
    )
    run_title = "Waits and refusals"

    def epoch_remark(self, epoch: Entry, most_rows: int) -> str:
        names = {"objective": "value", "optimum": "best known plan", "bound": "bound", "dual_value": "dual value"}
        figures = [f"{name} {epoch[key]:,.6g}" for key, name in names.items() if epoch[key] is not None]
        if epoch["dual_gap"] is not None:
            figures.append(f"dual gap {share(epoch['dual_gap'])}")
        if epoch["bandwidth_excess"] or epoch["delay_excess"]:
            figures.append(f"bandwidth excess {share(epoch['bandwidth_excess'])}")
            figures.append(f"delay excess {time(epoch['delay_excess'])}")
        sentences = [", ".join(figures).capitalize()] if figures else []
        for row in epoch["priorities"][:most_rows]:
            fates = f"{row['full']:,} in full, {row['reduced']:,} cut down, {row['refused']:,} refused"
            sentences.append(f"Priority {row['priority']:g} ends with {fates}")
        return ". ".join(sentences or ["No request is there"]) + "."

    def run_rows(self, result: dict[str, Any]) -> list[tuple[str, str]]:
        return [(f"Priority {row['priority']:g}", _waits(row)) for row in result["waits"]]

    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        return np.asarray((best - rates) * [flow.priority for flow in flows])


def _waits(row: dict[str, Any]) -> str:
    text = f"{row['admitted']:,} of {counted(row['requests'], 'request')} had an LSP"
    if row["admitted"]:
        text += f", after a median wait of {time(row['median_wait'])} (longest {time(row['longest_wait'])})"
    fates = {"refused": "left without one", "waiting": "still waiting", "timed_out": "timed out"}
    return "; ".join([text, *(f"{row[key]:,} {fate}" for key, fate in fates.items() if row[key])]) + "."
