"""Pauses that noise hides or breaks up: beats that are only noise, and silences that stay in doubt."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.core.types import Array
from scanner.triangles.conditioning import Piece
from scanner.waves.second_look import SecondLook
from scanner.waves.silent_cells import QRS_S, sizes_in

POSSIBLE = 0.3  # the mean probability of a pause
_NO_QRS, _SMALL_QRS, _IN_PAUSE = 0.25, 0.6, 0.6
_BESIDE_S = 0.4
_SHARP = 0.3  # of the other beats
_CLOSED_S, _OPEN_S = 1.5, 2.5  # the least for a silence between two beats, and for one with noise at an end
_ASYSTOLE_S = 4.0
_EDGE_S = 0.8  # the second look places the end of a pause only so well


def stray_beats(piece: Piece, beats: Beats, look: SecondLook, small: Array) -> Array:
    """(beats,) bool: those in which the second look sees no QRS, if they are in a pause, or are `small`.

    It takes small beats of a second form for P waves. So one stays that is sharp in a clean lead, or in all.
    """
    in_pause = look.means(look.pause, beats.times[:, None] + [-_BESIDE_S, _BESIDE_S]) > _IN_PAUSE
    stray = look.qrs_at(beats.times) < np.select([small, in_pause], [_SMALL_QRS, _NO_QRS])
    if (stray & ~small).any() and not stray.all():
        bumps = sizes_in(piece, beats.times[:, None] + QRS_S).sharp
        sharp = bumps > _SHARP * np.median(bumps[:, ~stray], axis=1, keepdims=True)
        stray &= small | ~(sharp.all(axis=0) | (sharp & beats.clean.T[: len(sharp)]).any(axis=0))
    return stray


def possible_pauses(times: Array, look: SecondLook, disputed: Array, noise: Array, taken: Array) -> Array:
    """The span set of silences that `noise` leaves in doubt, for beats at `times`. None lies in `taken`.

    In the span set `disputed`, a pause is possible whatever the second look says.
    """
    pause = look.pause.copy()
    for first, last in look.steps(disputed).tolist():
        pause[first : last + 1] = 1
    silent = spans.lasting(spans.union(look.where(pause > POSSIBLE / 2), bridge_s=0.3), 1.0)
    if not len(silent) or not len(noise):
        return spans.empty()
    edges = np.concatenate([[-1e9], times, [1e9]])
    between = np.column_stack([edges[:-1] + BEAT_GUARD_S, edges[1:] - BEAT_GUARD_S])
    between = spans.lasting(between, _CLOSED_S - 2 * BEAT_GUARD_S)
    found = spans.subtract(spans.intersect(spans.union(silent + [-_EDGE_S, _EDGE_S]), between), taken)
    found = spans.subtract(found, spans.lasting(spans.subtract(found, noise), _ASYSTOLE_S))  # which is sure
    closed = np.isin(found, between).all(axis=1)
    kept = (closed | (np.diff(found)[:, 0] >= _OPEN_S)) & spans.overlaps(noise, *found.T)
    return found[kept & (look.means(pause, found) >= POSSIBLE)]
