"""From what the user wrote to a scenario with nothing left to guess."""
