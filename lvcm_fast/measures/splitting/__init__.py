"""Probabilities that are too small to count, by multilevel splitting. See docs/rare.md."""
