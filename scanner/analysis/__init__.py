"""The automatic pass: the stages, in order."""
