"""Judges `max-min`. Each flow has one fair rate, though many routings may give it that."""

from emu.judge.rates.evaluator import RateEvaluator
from emu.problems.max_min import optimum


class MaxMinEvaluator(RateEvaluator):
    solve = staticmethod(optimum.solve)
