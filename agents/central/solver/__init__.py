"""How the controller solves each problem. It shares no code with the judge."""
