"""Trains the shipped models, and scores them on patients that they never saw."""
