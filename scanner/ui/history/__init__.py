"""The view of the edit history."""
