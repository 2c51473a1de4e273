"""A second look, by a network that has seen much real artifact, wherever a pause or a run may lie."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.kernels.windows import means_between, windows
from scanner.models.runner import Models, sigmoid
from scanner.shapespace.bits import unlike_dominant
from scanner.triangles.conditioning import Piece
from scanner.waves.second_look_inputs import RATE_HZ, STEP, second_look_features, usual_beat

OUTPUTS = ("logit_qrs", "logit_ventricular", "logit_pause")
STEP_S = STEP / RATE_HZ
LEAST_PAUSE_S = 1.9  # the network learns to call a shorter silence none
_CONTEXT_S = 4.0
SURE_BEAT, _DOUBTFUL = 0.8, 0.5  # confidences of a beat
_LONG_S, _CLOSE_S = 1.5, 1.2


@dataclass(frozen=True, eq=False)
class SecondLook:
    """Probabilities, (steps,), at `start_s` and every STEP_S after it. They are 0 where nothing was asked."""

    start_s: float
    qrs: Array
    ventricular: Array
    pause: Array

    def steps(self, times: Array) -> Array:
        """The nearest steps to `times` in seconds, in the same shape."""
        return np.rint((times - self.start_s) / STEP_S).astype(np.int64).clip(0, len(self.qrs) - 1)

    def where(self, chosen: Array) -> Array:
        """The span set of the chosen steps."""
        return spans.from_mask(chosen, STEP_S, self.start_s - STEP_S / 2)

    def means(self, values: Array, stretches: Array) -> Array:
        """(stretches,): the mean of `values` (steps,) over each of `stretches` (stretches, 2)."""
        first, last = self.steps(stretches).T
        return means_between(values, first, last + 1)

    def qrs_at(self, times: Array) -> Array:
        """(n,): the greatest probability of a QRS within a step of each of `times` (n,)."""
        return windows(self.qrs, self.steps(times), np.arange(-1, 2)).max(axis=0)


def usual_rows(beats: Beats) -> Array:
    """The rows from which the patient's usual beat is taken: sure ones, conducted or paced."""
    return np.flatnonzero(_usual_kind(beats) & (beats.confidence > SURE_BEAT))


def _usual_kind(beats: Beats) -> Array:
    return beats.labelled("N") | beats.labelled("P")


def in_doubt(piece: Piece, beats: Beats, *stretches: Array) -> Array:
    """The span set worth a second look: `stretches`, long intervals, doubtful beats, odd ones in a row."""
    edges = np.concatenate([[piece.core[0] - _CONTEXT_S], beats.times, [piece.core[1] + _CONTEXT_S]])
    odd = np.concatenate([[False], ~_usual_kind(beats), [False]])
    odd[1:-1] |= (beats.confidence < SURE_BEAT) | unlike_dominant(beats.shapes)
    odd[1:-1] |= odd[:-2] & odd[2:] & (edges[2:] - edges[:-2] < _CLOSE_S)
    rr_s = np.diff(edges)
    in_a_row = odd[:-1] & odd[1:]
    # A plain couplet in a clean signal is no run, and hides none.
    seen = np.concatenate([[False], beats.clean[:, 0] | beats.clean[:, 1], [False]])
    plain = seen[:-1] & seen[1:] & (rr_s < _LONG_S / 1.3)
    alone = plain & ~in_a_row
    in_a_row &= ~(plain & shifted(alone, 1) & shifted(alone, -1))
    asked = (rr_s >= _LONG_S) | in_a_row | ((odd[:-1] | odd[1:]) & (rr_s >= _LONG_S / 1.3))
    doubtful = beats.times[beats.confidence < _DOUBTFUL, None] + [-0.1, 0.1]
    return spans.union(edges[spans.runs(asked)], doubtful, *stretches)


def look_again(piece: Piece, beats: Beats, asked: Array, models: Models) -> SecondLook:
    """Reads the span set `asked`, in seconds. Steps lie on a grid that counts from time 0."""
    skipped = -round(piece.start_s * RATE_HZ) % STEP
    start_s = piece.start_s + skipped / RATE_HZ
    count = (piece.mv.shape[1] // 2 - skipped) // STEP
    found = np.zeros((len(OUTPUTS), count), np.float32)
    if len(asked):
        mv = piece.mv[:, 2 * skipped :: 2]
        peaks = np.rint((beats.times[usual_rows(beats)] - start_s) * RATE_HZ).astype(np.int64)
        read = spans.union(asked + [-_CONTEXT_S, _CONTEXT_S])
        steps = np.rint((read - start_s) / STEP_S).astype(np.int64).clip(0, count)
        usual = usual_beat(mv, peaks, steps.mean(axis=1) * STEP)
        for n, (first, stop) in enumerate(steps.tolist()):
            features = second_look_features(mv[:, first * STEP : stop * STEP], usual[:, n])
            found[:, first:stop] = sigmoid(models("pause_and_run_finder")(features).select(*OUTPUTS).values)
    return SecondLook(start_s, *found)
