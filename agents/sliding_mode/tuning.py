"""The constants of each link, path and flow, in each mode."""

import math
import os
from dataclasses import dataclass

import numpy as np

from agents.algorithm import Setting
from agents.interface import Floats
from agents.sliding_mode.parameters import Parameters
from agents.sliding_mode.scales import Hops, Scales

PAPER_ALPHA, PAPER_BETA, PAPER_Z = 4.0, 22.0, 0.375


def K(name, default):
    return float(os.environ.get(name, default))


@dataclass(frozen=True)
class Tuning:
    links: dict[str, Floats]
    speed: Floats
    beta: Floats
    z: float | None
    epoch_length: float


def tune(setting: Setting, parameters: Parameters, hops: Hops, scales: Scales, period: float) -> Tuning:
    mode, count = parameters.mode, len(scales.price)
    paper = mode == "paper"
    given_alpha = parameters.alpha or (PAPER_ALPHA if paper else None)
    alpha = scales.price if given_alpha is None else np.full(count, given_alpha)
    first_paths = np.flatnonzero(np.diff(hops.flow, prepend=-1))
    round_trip = scales.round_trip
    longest = np.maximum.reduceat(round_trip, first_paths)[hops.flow]
    round_trip = round_trip ** (1 - K("LONG", 0)) * longest ** K("LONG", 0)
    link_trip = hops.mean_on_links(round_trip, count, period)
    fairness = max(1.0, *(flow.fairness for flow in setting.flows))
    reach = (K("LO", 100) ** fairness, K("HI", 1e4) ** fairness) if mode == "auto" else (1.0, 1.0)
    links = {
        "alpha": alpha,
        "least_alpha": np.minimum(alpha, scales.price / reach[0]),
        "greatest_alpha": np.maximum(alpha, scales.price * reach[1]),
        "adaptation": K("AD", 0.15) * period / link_trip * (mode == "auto"),
        "drain": (not paper) / np.maximum(K("DR", 0.1), K("DRK", 0) * link_trip),
    }
    dearest = np.maximum.reduceat(hops.along_paths(np.add, links["greatest_alpha"]), first_paths)
    given_beta = parameters.beta or (PAPER_BETA if paper else None)
    beta = 10 * dearest if given_beta is None else np.full(len(first_paths), given_beta)
    eta = parameters.eta or (K("ETA", 0.1) if mode == "auto" else 0.03)
    z = parameters.z or (PAPER_Z if paper and parameters.eta is None else None)
    return Tuning(links, eta / round_trip, beta, z, 120.0 if paper else math.ceil(15))
