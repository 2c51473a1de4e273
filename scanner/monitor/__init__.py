"""The same analysis on a stream, with alarms."""
