"""Loads a model with its card, and runs it: one runner for every network."""
