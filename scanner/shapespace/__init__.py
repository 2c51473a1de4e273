"""Complexes to 12-bit shapes, classes and families."""
