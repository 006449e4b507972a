"""Several splits of calls, each over its own options and refusal. All variants use it."""

from collections.abc import Sequence

import numpy as np

from emu.sdk import Floats, Integers, Mask, Struct, compiled

PROBE = 1e-6
"""An unused option is still announced with this share, so that every group on it has a mean cost to show."""

_NEGLIGIBLE = 1e-12


class Split(Struct):
    """Its arrays have an entry for each of its options, and a last one for refusal."""

    options: Integers
    """Their numbers among the options of all splits. Refusal has none."""
    taper: float
    """From 0, where an option sheds its share at a steady pace, to 1, where the pace is in proportion to the share."""
    _by_length: Integers
    _shares: Floats
    _before: Floats
    _mobility: Floats

    def __init__(self, options: list[int], lengths: Sequence[float], given: Sequence[float]) -> None:
        # Rounded, so that the order in which lengths were added up breaks no tie.
        by_length = sorted(options, key=lambda option: round(lengths[option], 12))
        first = [given[option] for option in options]
        if not any(first):
            first[options.index(by_length[0])] = 1.0
        self.options, self._by_length = np.array(options, np.int64), np.array(by_length, np.int64)
        self._shares, self._mobility = np.array([*first, 0.0]) / sum(first), np.zeros(len(options) + 1)
        self._before = np.zeros(len(options) + 1)

    def spread(self, live: Mask, in_force: Floats) -> bool:
        """A dead option's share is spread over the live ones. Returns whether there is one."""
        stranded, count = 0.0, 0
        for rank, option in enumerate(self.options):
            if live[option]:
                count += 1
            else:
                stranded += self._shares[rank]
        for rank, option in enumerate(self.options):
            in_force[option] = self._shares[rank] + stranded / count if live[option] else 0.0
        return count > 0

    def take_shortest(self, live: Mask, in_force: Floats) -> None:
        left = 1.0
        for option in self._by_length:
            in_force[option] = left if live[option] else 0.0
            left -= in_force[option]

    def move(self, live: Mask, in_force: Floats, drifts: Floats, mobility: Floats, may_refuse: bool) -> None:
        """Refusal has a drift of zero, and the greatest mobility."""
        shares, own = self._shares, self._mobility
        own[-1], self._before[-1] = 0.0, shares[-1]
        for rank, option in enumerate(self.options):
            own[rank] = mobility[option] if live[option] else 0.0
            self._before[rank], shares[rank] = in_force[option], in_force[option] + own[rank] * drifts[option]
        if may_refuse:
            own[-1] = own.max()
        self._project()
        if self.taper:
            self._taper_step()

    def _project(self) -> None:
        """To max(0, share − mobility·λ), with the λ that makes the shares add up to 1."""
        shares, mobility = self._shares, self._mobility
        level, has_dropped = 0.0, True
        while has_dropped:
            level, has_dropped = (shares.sum() - 1) / max(mobility.sum(), 1e-300), False
            for rank in range(len(shares)):
                if mobility[rank] > 0 and shares[rank] - mobility[rank] * level < _NEGLIGIBLE:
                    shares[rank] = mobility[rank] = 0.0
                    has_dropped = True
        for rank in range(len(shares)):
            shares[rank] -= mobility[rank] * level

    def _taper_step(self) -> None:
        """A share above a half sheds more than the projection says, and one below less. The others gain to match."""
        shares, planned, shed = self._shares, 0.0, 0.0
        for rank, before in enumerate(self._before):
            if shares[rank] > before:
                planned += shares[rank] - before
            elif shares[rank]:
                loss = (before - shares[rank]) * (1 + self.taper * (2 * before - 1))
                shares[rank] = max(before - loss, 0.0)
            shed += max(before - shares[rank], 0.0)
        for rank, before in enumerate(self._before):
            if shares[rank] > before:
                shares[rank] = before + (shares[rank] - before) * shed / planned


class Shares(Struct):
    splits: Sequence[Split]
    in_force: Floats
    """Each option's share."""
    _may_refuse: Mask

    def __init__(self, owner: Integers, lengths: Sequence[float], given: Sequence[float], may_refuse: Mask) -> None:
        """For each option: its split, its length, and its first share. A split with none takes its shortest."""
        options: list[list[int]] = [[] for _ in may_refuse]
        for option, split in enumerate(owner.tolist()):
            options[split].append(option)
        self.splits = [Split(own, lengths, given) for own in options]
        self._owner, self._may_refuse, self.in_force = owner, may_refuse, np.zeros(len(owner))

    def greatest(self, per_option: Floats) -> Floats:
        """In each split, and at least 0."""
        greatest = np.zeros(len(self.splits))
        np.maximum.at(greatest, self._owner, per_option)
        return greatest

    @compiled
    def put_in_force(self, live: Mask) -> None:
        for split in self.splits:
            split.spread(live, self.in_force)

    @compiled
    def move(self, live: Mask, drifts: Floats, mobility: Floats, moving: Mask) -> None:
        """A projected step of each option's drift times its mobility, in the splits that are `moving`."""
        for index, split in enumerate(self.splits):
            if split.spread(live, self.in_force) and moving[index]:
                split.move(live, self.in_force, drifts, mobility, self._may_refuse[index])
                split.spread(live, self.in_force)
