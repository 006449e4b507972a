"""The live view: a process beside the run that follows its folder, and serves it to a browser."""
