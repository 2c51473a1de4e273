"""A study as a report document and a PDF."""
