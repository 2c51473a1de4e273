"""The limit of prematurity, applied to the automatic N and S labels.

The labeller weighs timing with shape, and at the standard limit its word stands. An operator who moves the
limit asks for fewer S beats (in sinus arrhythmia, say) or for more, and the limit is then taken literally.
"""

from dataclasses import replace

import numpy as np

from scanner.core.beats import Beats
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.timing import Setting, Timing, at_least


def labels_at_limit(beats: Beats, automatic: Beats, setting: Setting, criteria: Criteria) -> Array:
    """(beats,): the labels of `beats` under `criteria`, whatever limits were tried before.

    `automatic` holds the beats as scanned. The operator's labels, escape beats and those in AF stay.
    """
    setting = replace(setting, criteria=criteria)
    labels = beats.labels.copy()
    _, rows, scanned = np.intersect1d(beats.times, automatic.times, assume_unique=True, return_indices=True)
    free = np.zeros(len(beats), bool)
    free[rows] = np.isin(automatic.labels[scanned], ("N", "S"))
    free &= np.isin(labels, ("N", "S")) & ~beats.edited & ~Timing(beats, setting).in_af
    free &= ~beats.of_subtype("escape")
    labels[free] = automatic.labels[scanned[free[rows]]]

    timing = Timing(beats.replace(labels=labels.copy()), setting)
    if criteria.premature_pct > Criteria().premature_pct:
        # A run stands or falls whole, by its earliest beat.
        ectopic = timing.labelled("S")
        groups = np.cumsum(ectopic & ~shifted(ectopic, 1))
        stands = groups[ectopic & (timing.premature | np.isnan(timing.prematurity))]
        labels[free & ectopic & ~np.isin(groups, stands)] = "N"
    elif criteria.premature_pct < Criteria().premature_pct:
        # A rate that rises and stays up is no ectopy: the next interval must be longer again.
        alone = at_least(1 - timing.rr_s / shifted(timing.rr_s, -1, np.nan), criteria.premature_pct / 100)
        labels[free & timing.premature & alone & shifted(timing.regular, 1)] = "S"
    return labels
