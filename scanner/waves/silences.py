"""Tells a true pause from a lead that came off, and from beats that were there but were not detected.

Two opinions decide: that of the second look, and that of the witnesses among the leads.
"""

from typing import NamedTuple

import numpy as np

from scanner.core import spans
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.core.types import Array
from scanner.triangles.conditioning import Piece
from scanner.waves.lead_faults import after_a_jolt, blocked, dead_time
from scanner.waves.second_look import LEAST_PAUSE_S, SecondLook
from scanner.waves.silent_cells import CELL_S, SILENCE_S, Cells, silent_cells
from scanner.waves.witnesses import witnesses

_DOUBT_REACH_S = 2.5  # around a cell that may hold a beat, so that slow missed beats leave no silence between
_NOISE_SPILL_S = 1.0  # noise that reaches no further than this beyond a silence belongs to it
_PLAIN_P, _HALF_P_S = 0.85, 0.07

# Probabilities from the second look.
_SURE, _GOOD, _LIKELY, _FAIR, _FAINT = 0.8, 0.6, 0.5, 0.3, 0.1
_RUN_END_S = (-2.0, 0.0)  # from the beat that opens a silence
_BRIEF_S = 4.0
_SURE_REACH_S = 0.3  # the probability of a pause falls off before the beat that ends it

_AFTER_VF_S, _BEFORE_VF_S = 60.0, 15.0
_UPSET_MV = 1.0  # peak to peak
_STILL_MV = 0.2  # the broad bump of a wave of 0.1 mV, under which VF counts as asystole


class Vetted(NamedTuple):
    """Span sets in seconds, of the time without beats that is no sure pause."""

    lead_off: Array
    unreadable: Array
    disputed: Array  # the part of `unreadable` in which the witnesses saw nothing


class _Verdicts(NamedTuple):
    """Each is (cells,) bool."""

    unproven: Array
    suspect: Array  # there is some sign of a beat
    witnessed: Array  # by one lead, and the second look sees no QRS
    disputed: Array  # by every lead, likewise


def vet_silences(
    piece: Piece, times: Array, p_waves: PWaves, look: SecondLook, noise: Array, vf: Array
) -> Vetted:
    """For beats at `times` (beats,), and the span sets `noise` and `vf`, all in seconds.

    `noise` is where the detector gave up. With no beat to go by it takes a quiet baseline for noise, so what
    lies inside a silence that is believed is readable after all.
    """
    if (cells := silent_cells(piece, times)) is None:
        return Vetted(spans.empty(), noise, spans.empty())
    limits, silences = cells.limits, np.unique(cells.silences, axis=0)
    dead = dead_time(piece, cells)
    alive = ~np.array([spans.overlaps(lead, *limits.T) for lead in dead])
    pause = look.means(look.pause, limits)
    opened_by_qrs = look.qrs_at(cells.silences[:, 0]) >= _SURE
    wanders = opened_by_qrs & (_at_opening(cells, pause) >= _LIKELY)
    fit = alive & (wanders | ~blocked(piece, cells))
    stilled, upset = _after_vf(cells, alive, opened_by_qrs | (pause >= _SURE), vf)
    upset |= after_a_jolt(piece, cells, alive, opened_by_qrs) | ~fit.any(axis=0)
    verdicts = _weigh(piece, cells, fit, p_waves, look, opened_by_qrs)
    doubted = ~stilled & (upset | verdicts.unproven)

    quiet = silences[~spans.overlaps(limits[doubted], *silences.T)]
    beyond = spans.subtract(noise, spans.union(quiet + [-_NOISE_SPILL_S, _NOISE_SPILL_S]))
    noise = noise[spans.overlaps(beyond, *noise.T) | ~spans.overlaps(quiet, *noise.T)]
    witnessed = spans.union(limits[verdicts.witnessed & ~doubted])
    noise = spans.subtract(noise, spans.lasting(witnessed, 2 * CELL_S))
    own = cells.silences + [BEAT_GUARD_S, -BEAT_GUARD_S]
    reach_s = np.outer(upset | verdicts.suspect, [-_DOUBT_REACH_S, _DOUBT_REACH_S])
    reached = (limits + reach_s).clip(own[:, :1], own[:, 1:])
    off = spans.intersect(spans.intersect(dead[0], dead[-1]), spans.union(own))
    doubtful = spans.subtract(spans.union(reached[doubted]), spans.union(off, piece.invalid_in_all))
    sure = spans.subtract(look.where(look.pause > _SURE), spans.union(limits[upset]))
    cleared = spans.union(limits[stilled], spans.lasting(sure, SILENCE_S) + [-_SURE_REACH_S, _SURE_REACH_S])
    return Vetted(
        spans.subtract(off, piece.invalid_in_all),
        spans.subtract(spans.union(noise, doubtful), cleared),
        spans.union(limits[doubted & ~upset & verdicts.disputed]),
    )


def _weigh(
    piece: Piece, cells: Cells, fit: Array, p_waves: PWaves, look: SecondLook, opened_by_qrs: Array
) -> _Verdicts:
    """The fewer the witnesses, the higher the probability of a pause must be."""
    pause = look.means(look.pause, cells.limits)
    plain = p_waves.times[(p_waves.confidence >= _PLAIN_P) & (p_waves.likeness >= _PLAIN_P), None]
    one, every, all_leads, nearly = witnesses(piece, cells, fit, spans.union(plain + [-_HALF_P_S, _HALF_P_S]))
    qrs = np.array([look.qrs[first : last + 1].max() for first, last in look.steps(cells.limits)])
    witnessed, disputed = one & (qrs <= _GOOD), every & (qrs <= _GOOD)

    # Far into a silence the second look has no beat in view. A witness carries on what it saw at the start.
    opening = _at_opening(cells, pause)
    pause = np.where(witnessed & (opening >= _SURE) & (pause >= _FAINT), opening, pause)
    # It has learned nothing of the pause after a run, so there the witnesses decide.
    after_run = opened_by_qrs & (look.means(look.ventricular, cells.silences[:, :1] + _RUN_END_S) > _LIKELY)
    pause = np.maximum(pause, _FAIR * (after_run & (look.means(look.ventricular, cells.limits) < _FAIR)))

    # Nor does it tell a pause well from the usual interval of a slow rhythm.
    lasting_s = np.diff(cells.silences)[:, 0]
    closed = (np.minimum(*map(look.qrs_at, cells.silences.T)) >= _LIKELY) & (lasting_s < _BRIEF_S)
    least = _FAINT * ((lasting_s >= LEAST_PAUSE_S) & ~(all_leads & closed))
    needed = np.select(
        [disputed, witnessed, one, nearly & (qrs < _FAIR)], [least, _FAIR, _LIKELY, _GOOD], _SURE
    )
    return _Verdicts(pause < needed, (pause < _LIKELY) | (qrs > _LIKELY), witnessed, disputed)


def _at_opening(cells: Cells, values: Array) -> Array:
    """(cells,): the value of the first cell of each one's silence."""
    return values[cells.silences[:, 0].searchsorted(cells.silences[:, 0])]


def _after_vf(cells: Cells, alive: Array, trusted: Array, vf: Array) -> tuple[Array, Array]:
    """Of the cells soon after VF, which leaves no beats to compare with: the still ones, and the upset ones.

    A shock can swing or mute the amplifier for a while. So a quiet stretch that ends in more VF is not still.
    """
    limits, now = cells.limits, cells.now
    soon = spans.overlaps(spans.union(vf[:, 1:] + [0, _AFTER_VF_S]), *limits.T)
    muted = spans.overlaps(spans.union(vf[:, :1] - [_BEFORE_VF_S, 0]), *limits.T)
    still = soon & ~muted & alive.any(axis=0) & (~alive | (now.broad < _STILL_MV)).all(axis=0)
    stretches = spans.union(limits[still])
    lasting = stretches[stretches[:, 1] - stretches[:, 0] > 1.5 * CELL_S]
    swinging = (alive & (now.swing > _UPSET_MV)).any(axis=0) & ~trusted
    return spans.contains(lasting, limits.mean(axis=1)), soon & (muted | swinging)
