"""The grid of single beats, which the classes and the intervals both show."""
