"""Training examples for the delineation models: marked beats, drawn beats, and variations of both."""
