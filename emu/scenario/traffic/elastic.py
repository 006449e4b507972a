"""Elastic flows, which take whatever rate their agent gives them between their `min` and their `max`."""

from emu.scenario.traffic import Traffic


class Elastic(Traffic):
    name = "elastic"
    stand_ins = ("demands", "capped")
    uses_given_rates = False
