"""R-on-T: a V beat that starts on the upstroke or the peak of the T wave before it.

No T peak is stored, and the V beat hides this T wave's end. So the wave's QT is taken from the beats before,
and its peak lies at a share of that QT: a median of 78% in the QT Database and 80% in LUDB, and under 85% in
19 patients of 20 in both.
"""

import numpy as np

from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.rhythm.ectopy import Ectopy
from scanner.rhythm.event_rows import NO_ROWS, QT_ASSUMED, Found, make_rows
from scanner.rhythm.timing import Timing, at_least

ASSUMED_QTC_S = 0.40  # Fridericia's, where the patient's QT cannot be measured
OWN_INTERVAL_WEIGHT = 0.3  # QT follows a beat's own interval in part, and the rate before it for the rest
RATE_MEMORY = 8  # intervals
CYCLE_RANGE_S = (0.25, 1.5)  # QT grows no further in a pause


def r_on_t(ectopy: Ectopy) -> Found:
    """V beats, alone or first of several, whose QRS onset comes early enough in the QT of the beat before."""
    timing, beats = ectopy.timing, ectopy.timing.beats
    after_a_beat = timing.joined & ~shifted(ectopy.beats | timing.labelled("Q"), 1)
    if not len(rows := np.flatnonzero(ectopy.believed & after_a_beat)):
        return {"r_on_t": NO_ROWS}
    measured_s = beats.t_ends - beats.onsets
    by_rate = np.cbrt(_adapted_cycles(timing))
    known = (timing.regular | timing.labelled("S")) & np.isfinite(measured_s + by_rate)
    qtc_s = timing.recent_median(measured_s / by_rate, known)[rows]
    assumed = np.isnan(qtc_s)
    qt_s = np.where(assumed, ASSUMED_QTC_S, qtc_s) * by_rate[rows - 1]
    onsets = beats.qrs_limits()[0]
    times, into_s = timing.times[rows], onsets[rows] - onsets[rows - 1]
    inside_ms = 1e3 * (qt_s - into_s)
    found = make_rows(times, times, inside_ms, beats=1, detail=1e3 * into_s, context=QT_ASSUMED * assumed)
    return {"r_on_t": found[at_least(timing.criteria.r_on_t_pct / 100 * qt_s - into_s, 0)]}


def _adapted_cycles(timing: Timing) -> Array:
    """(beats,) seconds: the cycle that each beat's QT answers to; NaN for a beat with no interval."""
    own_s = timing.rr_s.clip(*CYCLE_RANGE_S)
    known_s = np.where(timing.joined, own_s, 0.0)
    total_s, count = known_s.copy(), timing.joined.astype(np.int8)
    for back in range(1, RATE_MEMORY):
        total_s[back:] += known_s[:-back]
        count[back:] += timing.joined[:-back]
    return OWN_INTERVAL_WEIGHT * own_s + (1 - OWN_INTERVAL_WEIGHT) * total_s / np.maximum(count, 1)
