"""Holter Scanner."""
