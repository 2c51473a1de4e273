"""Loads a model with its card, and runs it."""
