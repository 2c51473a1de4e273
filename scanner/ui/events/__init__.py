"""The event table, and the operator's walk through it."""
