"""Where each live flow's traffic went, from the shares that the plane measured at each node."""

from functools import cached_property

import numpy as np

from emu.judge.checks.steadiness import in_fans, route_swings
from emu.judge.checks.swings import Swing
from emu.judge.statistics.signals import Band
from emu.judge.walk import DUST, Walk
from emu.judge.window import THIRD_QUARTER, WINDOW, Window
from emu.solvers.arrays import Floats, Ints

_COLUMNS_AT_ONCE = 1024


class Routes:
    """A *column* is a live flow on a link that it has used."""

    def __init__(self, window: Window) -> None:
        self._window, self._shares = window, window.record.shares
        epoch, network = window.epoch, window.record.scenario.network
        position = np.full(len(epoch.flows), -1)
        position[epoch.live] = np.arange(len(epoch.live))
        self._columns = np.flatnonzero(position[self._shares.flows] >= 0)
        self.flows, self.links = position[self._shares.flows[self._columns]], self._shares.links[self._columns]
        live = [epoch.flows[flow] for flow in epoch.live]
        self._walk = Walk(network, live, self.flows, self.links)
        self.at_source = self._walk.at_source
        self._most_hops = len(network.nodes)

    @cached_property
    def usage(self) -> Floats:
        """The share of its flow that each column carries, in the rows of `Window.means`."""
        return np.asarray(self._reach * self._mean_shares)

    def swings(self, window: Window, noise: tuple[Floats, Floats] | None, significance: Floats) -> list[Swing]:
        """The window may have longer means. `noise` is each flow's allowance, over short means and over ticks."""
        reach = self._reach[[THIRD_QUARTER, WINDOW]].max(axis=0) * significance[self.flows]
        # No share can stray further than the part of its flow that comes to it.
        matter = reach > window.record.scenario.tolerance.flow
        # A flap that keeps step with the samples makes them all alike.
        last = self._shares.read(self._columns, slice(window.span.stop - 1, window.span.stop))[:, 0]
        changed = self._shares.last_changes(window.whole.stop)[self._columns] - window.whole.start
        chosen = np.flatnonzero(matter & ((changed > 0) | (last[1] < last[2])))

        def swings_of(part: Ints) -> list[Swing]:
            shares = self._shares.read(self._columns[part], window.whole)
            shares *= np.minimum(reach[part], 1)
            return route_swings(
                window,
                Band(*shares[:3]),
                list(shares[3:]),
                self.flows[part],
                self._walk.tails[part],
                lambda index: window.link_name(self.links[part[index]]),
                noise,
                among=len(chosen),
            )

        # Most columns only fill up at the start. One that is at rest for all of the second half can break no limit
        # there, and counts only if it is the last to settle.
        calm_after = changed + window.flow_widths[self.flows]
        at_rest = (calm_after <= window.last_half.start - window.whole.start) & (np.ptp(last, axis=0) == 0)
        at_rest = at_rest[chosen] & ~in_fans(self._walk.tails[chosen])
        resting = chosen[at_rest][np.argsort(-calm_after[chosen[at_rest]], kind="stable")]
        settled, latest = 0, []
        for first in range(0, len(resting), _COLUMNS_AT_ONCE):
            if calm_after[resting[first]] <= settled:
                break
            swings = swings_of(resting[first : first + _COLUMNS_AT_ONCE])
            if (own := max(swing.settled_after() for swing in swings)) > settled:
                settled, latest = own, swings
        return swings_of(chosen[~at_rest]) + latest

    @cached_property
    def _mean_shares(self) -> Floats:
        window, half = self._window, self._window.last_half
        first = self._shares.means(self._columns, slice(half.start, half.start + 1)).T
        means: Floats = window.means(np.ones((window.half_size, 1))) * first
        changing = np.flatnonzero(self._shares.changing(half)[self._columns])
        for part in np.array_split(changing, 1 + len(changing) // _COLUMNS_AT_ONCE):
            means[:, part] = window.means(self._shares.means(self._columns[part], half).T)
        return means

    @cached_property
    def _reach(self) -> Floats:
        """The share of its flow that comes to each column's tail."""
        passed = np.ascontiguousarray(self._mean_shares.T) * self._window.epoch.up[self.links, None]
        front, reach = np.flatnonzero(self.at_source), np.zeros(passed.shape)
        under_way = np.ones((len(front), passed.shape[1]))
        for _ in range(self._most_hops + 1):
            reach[front] += under_way
            front, under_way = self._walk.onward(front, under_way * passed[front])
            if under_way.max(initial=0) < DUST:
                break
        return np.asarray(reach.T)
