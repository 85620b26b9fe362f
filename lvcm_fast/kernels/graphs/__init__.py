"""Cycles and components."""
