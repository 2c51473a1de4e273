"""The way from a file to an open study."""
