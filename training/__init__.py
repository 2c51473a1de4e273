"""Scripts that train the shipped models."""
