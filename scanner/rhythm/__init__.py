"""Labelled beats to events."""
