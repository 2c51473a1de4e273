"""The ways in which particular programs write a table of samples."""
