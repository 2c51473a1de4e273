"""The window of the live monitor."""
