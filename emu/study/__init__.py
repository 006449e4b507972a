"""Many runs that answer one question: sweeps, comparisons, margins and hunts.

A module in `kinds` turns its question into `RunSpec`s. `Runner` looks each one up in the `cache`, hands the rest to a
pool of `workers`, and returns `RunResult`s. The kind sums those up, and `output` writes the summary.
"""


class StudyError(Exception):
    """The study cannot go on. Its finished runs are kept."""
