"""One module for each model, named as its card is.

Each has `prepare(card)`, which gathers the examples and returns a `training.folds.Trainer`.
"""

ORDER = (
    "peak_scorer",
    "candidate_scorer",
    "context_scorer",
    "qrs_delineator",
    "t_end_delineator",
    "atrial_finder",
    "dominant_finder",
    "shape_labeller",
    "sequence_labeller",
    "vf_detector",
    "af_detector",  # and rr_pattern_encoder, which has no target of its own
    "pause_and_run_finder",
)
