"""Solves each epoch centrally, and compares what the plane recorded. It shares no code with the agents."""
