"""QRS widening against a fixed reference, so that a slow drift cannot hide (Dell'Osso, Table I)."""

import math
from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.columns import link_spans
from scanner.core.types import Array
from scanner.rhythm.ectopy import count_inside
from scanner.rhythm.event_rows import make_rows
from scanner.rhythm.timing import Setting, Timing, at_least

REFERENCE_BEATS = 100
_SAMPLED_BEATS = 255  # of a long episode, for its width


@dataclass(frozen=True)
class ReferenceWidth:
    """The median width of the first normal beats (NaN with none), which only edits up to `until_s` move."""

    width_s: float = math.nan
    until_s: float = math.inf


def _measured(timing: Timing) -> tuple[Array, Array]:
    """Each beat's width, and whether it is a normal beat whose width can be trusted."""
    beats = timing.beats
    widths_s = beats.offsets - beats.onsets
    return widths_s, timing.labelled("N") & (beats.clean[:, 0] | beats.clean[:, 1]) & (widths_s > 0)


def reference_width(beats: Beats, setting: Setting) -> ReferenceWidth:
    count = 4 * REFERENCE_BEATS
    while True:
        widths_s, known = _measured(Timing(beats.take(slice(count)), setting))
        rows = np.flatnonzero(known)[:REFERENCE_BEATS]
        if len(rows) == REFERENCE_BEATS:
            return ReferenceWidth(float(np.median(widths_s[rows])), float(beats.times[rows[-1]]))
        if count >= len(beats):
            return ReferenceWidth(float(np.median(widths_s[rows])) if len(rows) else math.nan)
        count *= 16


def wide_spans(timing: Timing, reference: ReferenceWidth) -> Array:
    """From wide normal beat to wide normal beat, passing over ectopic beats and a stray narrow one."""
    widths_s, known = _measured(timing)
    limit_s = timing.criteria.widening_ratio * reference.width_s
    if not at_least(widths_s[known], limit_s).any():
        return np.empty((0, 2))
    # The median of five lags by three beats.
    wide = at_least(timing.recent_median(widths_s, known), limit_s)
    return link_spans(
        timing.times, np.concatenate([wide[3:], np.zeros(3, bool)])[: len(wide)] & timing.joined
    )


def widening_rows(wide: Array, beats: Beats, setting: Setting, reference: ReferenceWidth) -> Array:
    criteria = setting.criteria
    counts = count_inside(beats.times, wide)
    wide, counts = wide[counts >= criteria.widening_beats], counts[counts >= criteria.widening_beats]
    widths_s = np.zeros(len(wide))
    for i, first in enumerate(beats.times.searchsorted(wide[:, 0])):
        sample = slice(first, first + counts[i], counts[i] // _SAMPLED_BEATS + 1)
        sampled_s = (beats.offsets[sample] - beats.onsets[sample])[beats.labels[sample] == "N"]
        sampled_s = np.sort(sampled_s[sampled_s > 0])
        if len(sampled_s) * sample.step >= criteria.widening_beats:
            widths_s[i] = sampled_s[len(sampled_s) // 2]
    ratio = widths_s / reference.width_s
    rows = make_rows(wide[:, 0], wide[:, 1], ratio, beats=counts, detail=1e3 * widths_s)
    return rows[at_least(ratio, criteria.widening_ratio)]
