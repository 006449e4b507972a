"""The wording of `throughput`."""

from emu.report.presentation import NearestPresentation


class ThroughputPresentation(NearestPresentation):
    objective_help = "The objective is the traffic that arrives, in Mb/s."
    holds_surplus = False
