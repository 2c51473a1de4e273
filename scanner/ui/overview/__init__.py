"""The whole recording at a glance: the overview, and the strip above the page."""
