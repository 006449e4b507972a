"""Judges calls: by the fixed-point revenue of the splits in force, checked against the calls that were counted."""
