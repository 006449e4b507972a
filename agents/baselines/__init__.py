"""Simple schemes to compare the papers' algorithms with."""
