"""One node, with no I/O: it is told the time and what arrived, and says what to send and when to wake it."""
