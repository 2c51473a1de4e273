"""The magnifying glass."""
