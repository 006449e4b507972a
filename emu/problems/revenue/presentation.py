"""The metrics and the wording of `revenue`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emu.record.model import Record
from emu.report.presentation import GAP, SWING, Presentation, Splits
from emu.report.wording import share
from emu.solvers.arrays import Floats
from topologies.model import Flow

_GAP_HELP = "is how far the revenue of the splits, by the Erlang fixed point, falls short of the best splits found."


class RevenuePresentation(Presentation):
    metrics = (replace(GAP, help=_GAP_HELP), replace(SWING, help="is the range of that gap."))
    other_tolerances = ("chatter", "flow")
    objective_help = "Revenue is per mean holding time. Calls that were refused or blocked count as traffic lost."
    gap_caption = (
        "It is that of the splits in force. Each value costs a fixed point, so not every sample has one, "
        "and lines join those that do."
    )
    rate_caption = "Calls come and go at random, so a rate jumps about its mean even when the splits stand still."
    settling_help = "runs from the epoch's start until the splits are steady, and their gap within tolerance, for good."
    negative_gap = ""
    load_name = "bandwidth in use"
    flow_columns = (("Blocking", lambda flow: share(flow["blocking"])),)

    def harm(self, flows: Sequence[Flow], rates: Floats, best: Floats) -> Floats:
        return np.asarray((best - rates) * [f.revenue / f.calls.holding_time / f.calls.bandwidth for f in flows])

    def splits(self, record: Record, samples: slice) -> Splits:
        flows = record.scenario.flows
        names = [f"{flow.name}/{rank}" for flow in flows for rank in range(1, len(flow.paths) + 1)]
        demands = np.repeat([flow.demand or 0.0 for flow in flows], [len(flow.paths) for flow in flows])
        return Splits(names, record.plane_series["splits"][samples].astype(float), demands)
