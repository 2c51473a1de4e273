"""Finds the beats in time that the pass left out as unworn, once the operator takes it in."""

from collections.abc import Sequence

import numpy as np

from scanner.analysis.piece import analyse_piece
from scanner.analysis.setup import Setup, Stages
from scanner.core.beats import CATCH_ALL, Beats
from scanner.core.parallel import PIECE_S, cut
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.models.runner import shipped
from scanner.qrs.lead_survey import survey

_APART_S = 0.2  # a complex this near a beat is that beat


def beats_outside(recording: Recording, leads: Sequence[int], beats: Beats, stretches: Array) -> Beats:
    """The beats in the span set `stretches` that `beats` lacks, in new families of its classes."""
    if not len(stretches):
        return Beats.at([])
    sizes_mv = survey(recording, leads).sizes_mv
    setup = Setup(recording, tuple(leads), sizes_mv, shipped, Stages(heart=False))
    parts, first_family = [], int(beats.families.max(initial=-1)) + 1
    for start_s, end_s in stretches.tolist():
        for first_s, last_s in np.add(cut(end_s - start_s, PIECE_S), start_s).tolist():
            found = analyse_piece(setup, (first_s, last_s)).beats
            found = found.take(found.between(first_s, last_s))
            parts.append(found.replace(families=found.families + first_family))
            first_family += int(found.families.max(initial=-1)) + 1
    new = Beats.join(parts)
    before, after = (beats.times.searchsorted(new.times + side * _APART_S) for side in (-1, 1))
    new = new.take(before == after)
    class_of_shape = np.full(1 << 12, CATCH_ALL)
    class_of_shape[beats.shapes] = beats.classes
    classes = class_of_shape[new.shapes]
    _, families = np.unique(new.families * (CATCH_ALL + 1) + classes, return_inverse=True)
    return new.replace(classes=classes, families=families + beats.families.max(initial=-1) + 1)
