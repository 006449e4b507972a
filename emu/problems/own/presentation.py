"""The wording of a user's objective."""

from emu.report.presentation import NearestPresentation


class OwnPresentation(NearestPresentation):
    objective_help = (
        "The objective is your own cost. Under fixed demands, the gap is its excess as a share of what the optimal "
        "loads add to the cost of an empty network. Otherwise it is about the share of all traffic that it is worth."
    )
