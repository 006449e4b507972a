from random import Random

import pytest

from emu.node.lateness import bin_of, quantile, share_late
from emu.node.timers import Timers


def test_a_periodic_timer_that_has_missed_beats_fires_once_and_keeps_its_phase():
    timers = Timers(0.01, Random(1))
    timers.every("beat", 0.01, next_tick=0.003)
    assert list(timers.expired(0.1)) == ["beat"]
    assert timers.next_due == pytest.approx(0.103)


def test_periodic_timers_take_a_random_phase():
    phases = set()
    for seed in range(20):
        timers = Timers(0.01, Random(seed))
        timers.every("beat", 1.0, next_tick=0.0)
        phases.add(timers.next_due)
    assert len(phases) > 15
    assert max(phases) < 1


def test_a_timer_that_sets_itself_again_at_once_cannot_stop_the_clock():
    timers = Timers(0.01, Random(1))
    timers.after("again", 0.0, now=1.0)
    assert list(timers.expired(1.0)) == []


def test_late_means_over_two_ticks():
    histogram = {bin_of(0.0): 97, bin_of(2.0): 1, bin_of(2.01): 1, bin_of(50): 1}
    assert share_late(histogram) == 0.02
    assert (quantile(histogram, 0.5), quantile(histogram, 0.98)) == (0, 2)
    assert 50 <= quantile(histogram, 1.0) < 60
