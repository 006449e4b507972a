"""The links of the paper's network, and their utilisations."""

from collections.abc import Sequence

import numpy as np

from emu.claims.measurements import load
from emu.solvers.arrays import Floats
from emu.study.runs import RunResult

SHARED_LINKS = ("3->6", "4->7", "5->8")
"""The paper's links 1, 2 and 3, in the middle of its network. Only they can be overloaded."""

ACCESS_LINKS = ("0->3", "0->4", "1->3", "1->5", "2->4", "2->5")
"""Each carries one path, and nothing else."""


def utilisations(run: RunResult, links: Sequence[str] = SHARED_LINKS) -> Floats:
    """A row for each sample, with cross traffic. What is over 1 is lost."""
    network = run.record.scenario.network
    return np.column_stack([load(run, link) / network.links[link].capacity for link in links])


def optimal_utilisations(run: RunResult, links: Sequence[str] = SHARED_LINKS) -> Floats:
    """A row for each epoch."""
    return np.array([[e["links"][k]["optimal_load"] / e["links"][k]["capacity"] for k in links] for e in run.epochs])
