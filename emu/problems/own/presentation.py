"""The wording of a user's objective."""

from emu.report.presentation import NearestPresentation


class OwnPresentation(NearestPresentation):
    objective_help = (
        "The objective is your own cost. Its excess is a share of ten times what a tenth less traffic does to it, "
        "or, under fixed demands, of the least cost if that is less."
    )
