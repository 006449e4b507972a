"""Many runs that answer one question: sweeps, comparisons, margins and hunts."""
