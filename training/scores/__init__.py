"""Accuracy by cross-validation. `python -m training --folds` must have run."""
