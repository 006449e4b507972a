"""How each flow's traffic divides over one node's links, as in `emu.node.share_meter`."""

import math

import numpy as np
from numpy.typing import NDArray

from agents.interface import Floats, Integers
from emu.kernels.structs import MaskTable, Struct, Table
from emu.node.sampler import SAMPLES_PER_BATCH
from emu.node.share_meter import PER_CENT, Lanes, ShareChanges

_UNKNOWN = 255


class ShareMeter(Struct):
    """A *cell* is a flow on a link where it has had a lane. Cells are in order of flow, and then of link."""

    _links: int
    _short_mean: int
    _figures: int
    """The mean, least and greatest, and with short means their least and greatest."""
    _tick: int
    _lane_cells: Integers
    _cell_links: Integers
    _first_cells: Integers
    """Of each flow, and then the number of cells."""
    _entered: Table
    """In this sample, by tick and cell."""
    _totals: Floats
    _block_ends: Table
    _per_cents: Integers
    """One flow's figures in this sample, by link."""
    _recorded: NDArray[np.uint8]
    """The latest figures, by flow and link."""
    _changed: MaskTable
    """By sample of the batch, and by flow and link."""
    _changes: NDArray[np.uint8]
    _used: int

    def __init__(self, links: int, steps_per_sample: int, short_mean: int) -> None:
        self._links, self._short_mean, self._figures = links, short_mean, 5 if short_mean else 3
        self._block_ends = np.zeros((2, short_mean + 1))
        self._flows = self._cells = np.zeros(0, np.int64)
        self._entered, self._totals = np.zeros((steps_per_sample, 0)), np.zeros(steps_per_sample)
        self._per_cents, self._first_cells = np.zeros(links * self._figures, np.int64), np.zeros(1, np.int64)
        self._recorded, self._changes = np.zeros((2, 0), np.uint8)
        self._changed = np.zeros((SAMPLES_PER_BATCH, 0), bool)

    def add(self, lanes: Floats) -> None:
        entered, cells = self._entered[self._tick], self._lane_cells
        for lane, rate in enumerate(lanes):
            entered[cells[lane]] += rate

    def end_tick(self, sample: int) -> None:
        self._tick += 1
        if self._tick == len(self._entered):
            self._tick, width = 0, self._links * self._figures
            for flow in range(len(self._first_cells) - 1):
                start, end = self._first_cells[flow], self._first_cells[flow + 1]
                # A flow that has only one link keeps its first figures. One with no traffic here keeps its latest.
                if (end - start > 1 or self._recorded[flow * width] == _UNKNOWN) and self._measure(start, end):
                    self._record(sample, flow)
            self._entered[:] = 0.0

    def _measure(self, start: int, end: int) -> bool:
        """Returns whether the flow had traffic."""
        entered, totals = self._entered, self._totals
        for tick in range(len(totals)):
            totals[tick] = entered[tick, start:end].sum()
        whole = totals.sum()
        if not whole:
            return False
        self._per_cents[:] = 0
        for cell in range(start, end):
            figures = self._per_cents[self._cell_links[cell] * self._figures :]
            own, least, greatest = 0.0, math.inf, 0.0
            for tick, total in enumerate(totals):
                own += entered[tick, cell]
                # A tick with no traffic gives NaN, which these pass over.
                share = entered[tick, cell] / total
                least, greatest = min(least, share), max(greatest, share)
            figures[0], figures[1], figures[2] = _per_cent(own / whole), _per_cent(least), _per_cent(greatest)
            if self._short_mean:
                figures[3], figures[4] = self._short_extremes(cell)
        return True

    def _short_extremes(self, cell: int) -> tuple[int, int]:
        """Each window is the end of one block of ticks and the start of the next.

        A difference of running sums would be simpler, but is noise where a flow's traffic dies away.
        """
        width, own_ends, whole_ends = self._short_mean, self._block_ends[0], self._block_ends[1]
        own = whole = greatest = 0.0
        least = math.inf
        for tick, total in enumerate(self._totals):
            own, whole, place = own + self._entered[tick, cell], whole + total, tick % width + 1
            if tick + 1 >= width:
                share = (own + own_ends[place]) / (whole + whole_ends[place])
                least, greatest = min(least, share), max(greatest, share)
            if place == width:
                own = whole = 0.0
                for back in range(1, width):
                    own_ends[width - back] = own_ends[width - back + 1] + self._entered[tick + 1 - back, cell]
                    whole_ends[width - back] = whole_ends[width - back + 1] + self._totals[tick + 1 - back]
        return _per_cent(least), _per_cent(greatest)

    def _record(self, sample: int, flow: int) -> None:
        figures = self._figures
        for link in range(self._links):
            place = flow * self._links + link
            now, recorded = self._per_cents[link * figures :][:figures], self._recorded[place * figures :]
            differs = False
            for figure, value in enumerate(now):
                differs |= recorded[figure] != value
                recorded[figure] = self._changes[self._used + figure] = value
            self._changed[sample, place] = differs
            self._used += figures * differs

    def learn(self, lanes: Lanes) -> None:
        wanted = lanes.flows * self._links + lanes.links
        places = self._cells.searchsorted(wanted)
        if len(wanted) and not (len(self._cells) and (self._cells.take(places, mode="clip") == wanted).all()):
            self._add_cells(wanted)
            places = self._cells.searchsorted(wanted)
        self._lane_cells = places

    def _add_cells(self, wanted: Integers) -> None:
        cells = _distinct(np.concatenate([self._cells, wanted]))
        entered = np.zeros((len(self._entered), len(cells)))
        entered[:, cells.searchsorted(self._cells)] = self._entered
        owners, self._cell_links = np.divmod(cells, self._links)
        flows = _distinct(owners)
        self._cells, self._entered = cells, entered
        self._first_cells = np.append(owners.searchsorted(flows), len(cells))
        if len(flows) > len(self._flows):
            old, width = flows.searchsorted(self._flows), self._links * self._figures
            recorded = np.full((len(flows), width), _UNKNOWN, np.uint8)
            recorded[old] = self._recorded.reshape(-1, width)
            changed = np.zeros((SAMPLES_PER_BATCH, len(flows), self._links), bool)
            changed[:, old] = self._changed.reshape(SAMPLES_PER_BATCH, -1, self._links)
            changes = np.zeros(SAMPLES_PER_BATCH * recorded.size, np.uint8)
            changes[: self._used] = self._changes[: self._used]
            self._flows, self._recorded, self._changes = flows, recorded.ravel(), changes
            self._changed = changed.reshape(SAMPLES_PER_BATCH, -1)

    def take(self, samples: int) -> ShareChanges | None:
        if not self._used:
            return None
        changed = self._changed[:samples].reshape(samples, -1, self._links)
        moved = np.logical_or.reduce(changed, axis=(0, 2))
        mask, figures = np.packbits(changed[:, moved]), self._changes[: self._used].reshape(-1, self._figures)
        self._changed.fill(False)
        self._used = 0
        return self._flows[moved].astype("<u4"), mask, figures


def _per_cent(share: float) -> int:
    return round(PER_CENT * share)


def _distinct(values: Integers) -> Integers:
    """`np.unique` takes several times as long for so few."""
    ordered = np.sort(values)
    return ordered.compress(np.append(True, ordered[1:] != ordered[:-1]))
