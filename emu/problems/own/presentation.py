"""The wording of a user's objective."""

from dataclasses import replace

from emu.report.presentation import GAP, NearestPresentation

_GAP_HELP = (
    "is the cost's excess over the least cost, as a share of a yardstick. That is ten times what a tenth less traffic "
    "does to the cost. Under fixed demands it is the least cost itself, if that is positive and smaller."
)


class OwnPresentation(NearestPresentation):
    metrics = (replace(GAP, help=_GAP_HELP), *NearestPresentation.metrics[1:])
    objective_help = "The objective is your own cost, so less is better."
