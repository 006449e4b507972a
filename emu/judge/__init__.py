"""Compares what the plane recorded with each epoch's optimum. It shares no code with the agents."""
