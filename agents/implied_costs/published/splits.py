"""Steps 3 and 4 of the paper's summary: the sensitivities, and the splits that follow them.

The paper asks for more calls where the sensitivity is higher, none where it is negative, and gradual changes. The
plainest such rule is a small step up the slope. It leaves the routing inside a group open, so an entry node uses the
same rule to pick its leg, but refuses no call.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from emu.sdk import Floats, Path

from ..shares import Shares
from .routes import Routes
from .streams import Streams


class Splits:
    def __init__(
        self, routes: Routes, streams: Streams, parameters: Mapping[str, Any], trip: Callable[[Path], float]
    ) -> None:
        """`trip` gives the time that messages take along a path and back."""
        self._streams = streams
        choices = list(routes.choices(per_peer_group=parameters["split_per"] == "peer-group"))
        options = {choice: index for index, choice in enumerate(dict.fromkeys(choices))}
        splits = {split: index for index, split in enumerate(dict.fromkeys(split for split, _ in options))}
        self._option = np.array([options[choice] for choice in choices], np.int64)
        """Of each branch."""
        self._owner = np.array([splits[split] for split, _ in options], np.int64)

        lengths, given = np.full(len(options), np.inf), np.zeros(len(options))
        self._capacities, self._trips = np.zeros((2, len(options)))
        self._at_ingress = np.zeros(len(splits), bool)
        for option, (branch, paths) in zip(self._option.tolist(), routes.branches.items(), strict=True):
            lengths[option] = min(lengths[option], routes.length(branch.stream))
            given[option] += sum(path.initial_share or 0.0 for path in paths)
            self._capacities[option] = max(self._capacities[option], *(path.capacity for path in paths))
            self._trips[option] = max(self._trips[option], *map(trip, paths))
            self._at_ingress[self._owner[option]] = isinstance(branch.source, int)
        self._gains = np.where(self._at_ingress, parameters["eta"], parameters["inner_eta"])
        self._splits = Shares(self._owner, lengths.tolist(), given.tolist(), may_refuse=self._at_ingress)
        self.shares = self._splits.in_force
        """Of each option, as they are in force."""

    @property
    def of_branches(self) -> Floats:
        return self.shares[self._option]

    def step(self, passing: Floats, costs: Floats, size: float, period: float, lag: float, *, hold: bool) -> None:
        """`passing` and `costs` are each stream's 1 − L and w − s. `size` is the bandwidth of the smallest call.

        `lag` is how long the links take to answer a change of load, beyond the time that messages take.
        """
        streams = self._streams
        load, revenue = streams.load[streams.source], streams.revenue[streams.source]
        passing, costs = passing[streams.stream], costs[streams.stream]
        erlangs, at_stake = self._per_option(load), self._per_option(revenue)
        mix = np.where(erlangs[self._option, None] > 0, load, 1.0)
        passes = self._per_option(mix * passing) / self._per_option(mix)
        live = passes > 0
        if not hold:
            # (6) with (10), over all the calls that the option could take, as a share of what they would pay.
            slopes = self._per_option(passing * (revenue - load * costs)) / np.maximum(at_stake, 1e-100)
            # Calls that pay far less than they cost must move gradually too.
            drifts = slopes * (self._gains / np.maximum(self._splits.greatest(np.abs(slopes)), 1.0))[self._owner]
            stride = self.stride(np.maximum(self._capacities / size, 1.0), erlangs, passes)
            mobility = stride * period / (self._trips + lag)
            moving = (self._splits.greatest(erlangs) > 0) & (self._gains > 0)
            self._splits.move(live, drifts, mobility, moving)
        # An entry node must send a call somewhere, even if every way is dead.
        stuck = (self._splits.greatest(passes) == 0) & ~self._at_ingress
        self._splits.put_in_force(live | stuck[self._owner])

    def stride(self, circuits: Floats, erlangs: Floats, passing: Floats) -> Floats:
        """What "gradually" means: the share by which an option moves until the links answer, at a slope of 1.

        A link's cost rises from little to nearly all between C − 2√C and C + 2√C Erlangs.
        """
        return np.asarray(np.minimum(circuits, 4 * np.sqrt(circuits)) / np.maximum(circuits, erlangs))

    def _per_option(self, per_branch: Floats) -> Floats:
        return np.bincount(self._option, per_branch.sum(axis=1), len(self._owner)).astype(float, copy=False)
