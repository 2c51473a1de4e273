"""Sets the detected complexes right where pacing spikes were taken out.

What is left of a spike can pass for a complex, and a smooth paced complex can go unseen without its spike.
Capture leaves a QRS and a T wave after the spike, of about the size that the patient's other beats have.
"""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.windows import swings
from scanner.qrs.detection import Detection
from scanner.triangles.conditioning import Piece

# Samples.
_FOOTPRINT = 14  # on each side of a spike
_AFTER, _QRS = np.arange(_FOOTPRINT, 80, 2), np.arange(4, 40)
_RECOVERED = 110  # since the beat before, whose T wave must not pass for capture
_LONGEST_AV = 120

# Shares of the usual beat's swing.
_NOTHING, _CAPTURED, _WHOLE_QRS = 0.25, 0.4, 0.7
_LEAST_MV = 0.1
_LOGIT = 3.0  # of a complex that only its spike gave away


def by_capture(piece: Piece, found: Detection, spikes: Array) -> Detection:
    """`found`, less what is just one of `spikes`, (n,) in seconds, and with the beats that they set off."""
    if not len(spikes) or not len(found.at):
        return found

    def swing(at: Array, offsets: Array) -> Array:
        return swings(piece.mv, at, offsets).sum(axis=0)

    marks, at = piece.index(spikes), found.at
    nearest = marks.take(marks.searchsorted(at - _FOOTPRINT), mode="clip")
    on_spike = np.abs(nearest - at) <= _FOOTPRINT
    own_mv = swing(at, np.arange(-_FOOTPRINT, _FOOTPRINT))
    later_mv = swing(np.where(on_spike, nearest, at - 2 * _FOOTPRINT), _AFTER)
    usual_mv = np.median(later_mv)
    left = on_spike & (later_mv < max(_NOTHING * usual_mv, _LEAST_MV))
    if not on_spike.all():  # a spike may have fallen into a QRS
        left &= own_mv < _WHOLE_QRS * np.median(own_mv[~on_spike])
    at, logits = at[~left], found.logits[~left]

    lone = at.searchsorted(marks - _RECOVERED) == at.searchsorted(marks + _LONGEST_AV)
    lone &= np.diff(marks, append=np.inf) > _RECOVERED
    marks = marks[lone & (swing(marks, _AFTER) > max(_CAPTURED * usual_mv, 2 * _LEAST_MV))]
    waves = piece.mv.take(marks[:, None] + _QRS, axis=1, mode="clip")
    peaks = marks + _QRS[np.abs(waves - piece.mv[:, marks - _FOOTPRINT, None]).sum(axis=0).argmax(axis=1)]
    places = at.searchsorted(peaks)
    return Detection(np.insert(at, places, peaks), np.insert(logits, places, _LOGIT), found.unreadable)
