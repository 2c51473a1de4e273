"""The criteria dialog."""
