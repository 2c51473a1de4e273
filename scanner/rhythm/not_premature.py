"""S labels that the atria contradict. The labeller goes by RR intervals, which mislead in AV block."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import around, numbered_runs, shifted
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.rhythm import fates
from scanner.rhythm.conduction import Conduction
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.timing import Setting, Timing

_BLOCKED_REACH = 40  # beats on each side
_LONGEST_MS = 1800
_ON_TIME = 0.8
_SINUS_RR_S = 0.6
_RUN_SHARE = 0.7
_SURE = 0.97


def first_reading(beats: Beats, p_waves: PWaves, blocked: Array) -> Conduction:
    """The conduction in one piece, before AF is known. `blocked` is the span set of noise, gaps and VF."""
    none, readable = spans.empty(), spans.subtract(np.array([[-np.inf, np.inf]]), blocked)
    setting = Setting(Criteria(), blocked, readable, none, none, none, p_waves=p_waves)
    return Conduction(Timing(beats, setting), p_waves)


def on_time(conduction: Conduction) -> Array:
    """(beats,) bool: the S beats that a sinus P wave leads, or that escape in AV block."""
    timing, beats = conduction.timing, conduction.timing.beats
    early = timing.labelled("S")
    if not early.any():
        return early
    # Beside blocked P waves the long intervals pass for the usual ones, and sinus beats look early. The sinus
    # node shows its own interval after each blocked wave.
    times, blocked_waves = conduction.p_waves.times, conduction.fates >= fates.BLOCKED_PAC
    returns_ms = np.where(blocked_waves, 1e3 * np.diff(times, append=np.inf), np.inf)
    counts, totals_ms = (
        around(np.bincount(conduction.following, weights, len(beats) + 1)[:-1], _BLOCKED_REACH)
        for weights in (returns_ms < _LONGEST_MS, np.where(returns_ms < _LONGEST_MS, returns_ms, 0).round())
    )
    misled = (counts >= 2) & (1e3 * timing.rr_s * counts >= _ON_TIME * totals_ms)
    # A PAC is followed by a longer interval of its own making.
    misled &= shifted(conduction.interrupted, -1) | (
        _ON_TIME * shifted(timing.rr_s, -1, np.nan) <= timing.rr_s
    )
    # A PAC in bigeminy has the timing of 3:2 block, and a U wave can pass for the blocked P wave.
    misled &= beats.confidence < _SURE
    runs = numbered_runs(early)
    lengths = np.bincount(runs)[runs]
    led = conduction.sinus_led & early
    sinus_run = (lengths >= 3) & (
        np.bincount(runs, led & (timing.rr_s >= _SINUS_RR_S))[runs] >= _RUN_SHARE * lengths
    )
    return early & (conduction.escaping | (led & misled) | sinus_run)
