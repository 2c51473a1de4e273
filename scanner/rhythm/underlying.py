"""The rhythm that underlies the ectopy: sinus, junctional or paced. Each needs evidence."""

import numpy as np

from scanner.core import spans
from scanner.core.columns import around, shifted, spread, steps
from scanner.core.types import Array
from scanner.rhythm.conduction import Conduction
from scanner.rhythm.event_rows import make_rows
from scanner.rhythm.timing import Setting, Timing

_REACH = 5  # beats on each side
_JUNCTIONAL_RR_S = 0.7  # at a faster rate a sinus P wave could hide in the T wave
_ESCAPE_RR_S = 1.02
_STEADY = 0.12
_LEAST_BEATS = 3


def sinus_intervals(conduction: Conduction) -> Array:
    """(beats,) bool: sinus P waves lead most normal beats around. In bigeminy half the beats are normal."""
    timing = conduction.timing
    normal = timing.labelled("N") & ~timing.in_af
    normals, led = around(normal, _REACH), around(normal & conduction.sinus_led, _REACH)
    bare = normal & timing.beats.without_p
    return timing.joined & (2 * led >= normals) & (led >= 2) & ~(bare & (around(bare, 1) >= 2))


def junctional_intervals(conduction: Conduction) -> Array:
    """(beats,) bool: slow, steady beats from above the ventricles, with plainly no P wave before them."""
    timing = conduction.timing
    unled = (
        timing.labelled("N")
        & ~timing.paced
        & ~timing.in_af
        & np.isnan(conduction.pr_s)
        & ~conduction.escaping
    )
    unled &= (timing.rr_s >= _JUNCTIONAL_RR_S) & ~conduction.interrupted
    steady = unled & shifted(unled, 1) & (np.abs(steps(timing.rr_s, np.nan)) <= _STEADY * timing.rr_s)
    bare = unled & timing.beats.without_p
    found = bare & (around(bare, 1) >= _LEAST_BEATS) & (steady | shifted(steady, -1))
    # Faster than an escape rhythm, it could be pacing that went unrecognised, unless it has just taken over.
    found &= (timing.rr_s >= _ESCAPE_RR_S) | (around(conduction.sinus_led, 2 * _REACH) >= _LEAST_BEATS)
    # It goes on through beats at which noise leaves the P wave in doubt.
    return spread(found, steady, 2 * _REACH) if found.any() else found


def paced_intervals(timing: Timing) -> Array:
    """(beats,) bool: three paced beats in a row, and the ectopic beats among many."""
    paced = timing.paced
    own = timing.labelled("N") & ~paced
    in_a_row = around(around(paced, 1) >= _LEAST_BEATS, 1) > 0
    amid = ~own & (2 * around(paced, _REACH) > _REACH + around(own, _REACH))
    return timing.joined & (in_a_row | amid)


def junctional_rows(episodes: Array, times: Array, setting: Setting) -> Array:
    """The events of junctional rhythm, which rank by length. Each starts at the beat before its first."""
    first, stop = times.searchsorted(episodes[:, 0]), times.searchsorted(episodes[:, 1], "right")
    beats, rate_bpm = (stop - first - 1).clip(0), np.full(len(episodes), np.nan)
    rate_bpm[beats > 0] = 60 * beats[beats > 0] / (times[stop[beats > 0] - 1] - times[first[beats > 0]])
    rows = make_rows(episodes[:, 0], episodes[:, 1], np.diff(episodes)[:, 0], beats=beats, rate_bpm=rate_bpm)
    marked = spans.overlaps(setting.stated.holds("junctional"), *episodes.T)
    return rows[(beats >= setting.criteria.junctional_beats) | marked]
