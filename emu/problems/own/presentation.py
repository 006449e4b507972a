"""The wording of a user's objective."""

from dataclasses import replace

from emu.report.presentation import GAP, NearestPresentation

_GAP_HELP = (
    "is the cost's excess over the least. Under fixed demands, it is a share of what the optimal loads add to the cost "
    "of an empty network. Otherwise it is about the share of all traffic that the excess is worth."
)


class OwnPresentation(NearestPresentation):
    metrics = (replace(GAP, help=_GAP_HELP), *NearestPresentation.metrics[1:])
    objective_help = "The objective is your own cost, so less is better."
