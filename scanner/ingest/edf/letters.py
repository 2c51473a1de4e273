"""Tells the one-letter annotations that label beats from those that an event button leaves."""

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.wfdb.annotations import LABEL_OF_CODE

BEAT_LETTERS = frozenset(("P", *LABEL_OF_CODE))
LONGEST_RR_S = 3.0
SHORTEST_RUN = 30  # more than anyone presses a button in one go
SHORT_RECORDING_RUN = 4  # will do where the run covers half the recording
_NEIGHBOURS = 8  # on each side, for the usual interval
_RARE = 0.05  # of the letters in runs
_MAY_BE_INTERPOLATED = list("NLRBVrFQ?")  # other beats reset the rhythm


def beat_labels(times: Array, letters: Array, duration_s: float) -> Array:
    """Which of these annotations, all `BEAT_LETTERS` at ascending `times` (s), label a beat.

    Labels come in long runs at the pace of a heart. A letter outside them is a label only if the runs use it.
    """
    in_run = np.zeros(len(times), bool)
    for first, last in spans.runs(np.diff(times) <= LONGEST_RR_S).tolist():
        covers_half = times[last] - times[first] >= duration_s / 2
        in_run[first : last + 1] = last - first + 1 >= (SHORT_RECORDING_RUN if covers_half else SHORTEST_RUN)
    pressed = np.zeros(len(times), bool)
    pressed[in_run] = _between_beats(times[in_run], letters[in_run])
    return ~pressed & np.isin(letters, np.unique(letters[in_run & ~pressed]))


def _between_beats(times: Array, letters: Array) -> Array:
    """A rare letter is no beat if the beats on each side of it are only one usual interval apart."""
    _, kinds, counts = np.unique(letters, return_inverse=True, return_counts=True)
    rare = (counts[kinds] <= max(_RARE * len(letters), 1)) & ~np.isin(letters, _MAY_BE_INTERPOLATED)
    others, found = times[~rare], np.zeros(len(times), bool)
    if len(others) >= 2:
        rr_s = np.diff(others)
        around = (np.searchsorted(others, times[rare]) - 1).clip(0, len(rr_s) - 1)
        near = (around[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).clip(0, len(rr_s) - 1)
        inside = (times[rare] >= others[0]) & (times[rare] <= others[-1])
        found[rare] = inside & (rr_s[around] <= 1.2 * np.median(rr_s[near], axis=1))
    return found
