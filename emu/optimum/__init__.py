"""The central optimum of one problem, with the proof that it is one. It shares no code with the agents."""
