"""The subtypes of the pass: what a beat's width, its P wave and its timing add to its label."""

import numpy as np

from scanner.core.beats import RUN_BEATS, Beats, subtype_code
from scanner.core.columns import around, shifted, spread
from scanner.core.types import Array
from scanner.rhythm.conduction import Conduction
from scanner.rhythm.ectopy import ESCAPE_MIN_S, late_as_an_escape
from scanner.rhythm.timing import Timing, at_least
from scanner.rhythm.underlying import junctional_intervals
from scanner.shapespace.bits import far_from_dominant, wide_and_unlike

BUNDLE_BRANCH_S = 0.12
_LATE = 0.1  # of the expected interval; the junction takes over as soon as the sinus node lags
_ESCAPE_BEATS = 200


def with_subtypes(beats: Beats, conduction: Conduction) -> Beats:
    """`beats`, whose P waves `conduction` has judged, with subtypes. Those of pacing stay as they are."""
    timing, normal, premature = conduction.timing, beats.labelled("N"), beats.labelled("S")
    fast_atria = timing.in_af | (beats.af_logit > 0)
    seen = beats.clean[:, 0] | beats.clean[:, 1]
    wide = at_least(_family_medians(beats.offsets - beats.onsets, beats.families), BUNDLE_BRANCH_S)
    changed = seen & far_from_dominant(beats.shapes)
    odd = seen & wide_and_unlike(beats.shapes)
    bare = beats.without_p & np.isnan(conduction.pr_s) & ~fast_atria
    rhythm = junctional_intervals(conduction) & ~fast_atria
    chosen = {
        "escape": _ventricular_escapes(timing, conduction.escaping, fast_atria)
        | normal & (conduction.escaping | _junctional_escapes(timing, bare, rhythm)),
        "aberrant": changed & (premature | (normal & odd & (fast_atria | timing.premature))),
        "junctional": (premature & bare & _after_the_t_wave(beats)) | (normal & rhythm),
        "bundle_branch": (normal | premature) & (wide | odd),
    }
    codes = np.select(list(chosen.values()), list(map(subtype_code, chosen)))
    return beats.replace(subtype_codes=np.where(beats.subtype_codes > 0, beats.subtype_codes, codes))


def _family_medians(values: Array, families: Array) -> Array:
    """(beats,): the median of each beat's family, so that one form is not on both sides of a limit."""
    values, counts = np.nan_to_num(values), np.bincount(families)
    middles = (np.cumsum(counts) - (counts + 1) // 2)[families]
    return values[np.lexsort((values, families))[middles]]


def _after_the_t_wave(beats: Beats) -> Array:
    """Whether a P wave would have stood clear of the T wave before it."""
    return beats.qrs_limits()[0] - shifted(beats.t_ends, 1, np.nan) > 0.12


def _junctional_escapes(timing: Timing, bare: Array, rhythm: Array) -> Array:
    """Late beats with no P wave, and the slow junctional rhythm that goes on from one."""
    slow = at_least(timing.rr_s, ESCAPE_MIN_S)
    late = bare & slow & at_least(-timing.prematurity, _LATE)
    held = (bare | rhythm) & slow
    return spread(late, held & shifted(held, 1), _ESCAPE_BEATS) if late.any() else late


def _ventricular_escapes(timing: Timing, in_block: Array, fast_atria: Array) -> Array:
    wide, late = timing.labelled("V"), late_as_an_escape(timing, fast_atria)
    slow = wide & timing.joined & at_least(timing.rr_s, ESCAPE_MIN_S)
    idioventricular = around(around(slow, 1) >= RUN_BEATS, 1) > 0
    return (wide & late) | (slow & (in_block | idioventricular))
