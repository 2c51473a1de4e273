"""What a class or family of mixed labels is called, and what one label for all of it would wipe out."""

from collections.abc import Mapping

import numpy as np

from scanner.core.beats import LABEL_NAMES, Beats
from scanner.core.types import Array
from scanner.study.relabelling import CONDUCTED
from scanner.study.templates import group_label, label_counts

_PURE, _MOSTLY = 0.9, 2 / 3  # the main label's share


def group_name(counts: Mapping[str, int]) -> str:
    """ "Ventricular", "Mostly ventricular" or "Mixed", for a group that holds beats."""
    label = group_label(counts)
    share, name = counts[label] / sum(counts.values()), LABEL_NAMES[label]
    return name if share >= _PURE else f"Mostly {name.lower()}" if share >= _MOSTLY else "Mixed"


def at_stake(beats: Beats, rows: Array, label: str) -> str:
    """ "S" or "N": the beats among `rows` (n,) that only timing set apart, which `label` would wipe out.

    It is "" where there are none, or where `rows` were picked by hand and are no whole classes or families.
    """
    if len(rows) < 2:
        return ""
    counts = label_counts(beats, rows)
    if label in CONDUCTED:
        other = "S" if label == "N" else "N"
    elif group_label(counts) in CONDUCTED:
        other = "S" if group_label(counts) == "N" else "N"
    else:
        return ""
    if not 0 < counts.get(other, 0) < len(rows):
        return ""
    sizes = (np.bincount(groups)[np.unique(groups[rows])].sum() for groups in (beats.classes, beats.families))
    return other if len(rows) in sizes else ""
