"""The pass over one stretch of a study: time that was not worn, was taken for VF, or loses a lead."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scanner.analysis.piece import SEAM_S, analyse_piece
from scanner.analysis.pipeline import Analysis, without_s_in_af
from scanner.analysis.setup import Setup, Stages, VfReading
from scanner.core import spans
from scanner.core.beats import CATCH_ALL, Beats
from scanner.core.p_waves import PWaves
from scanner.core.parallel import PIECE_S, cut, one_blas_thread, ordered_map
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.ingest.recording import Recording, Samples
from scanner.models.runner import shipped
from scanner.qrs.lead_survey import survey

CONTEXT_S = 120.0  # on each side, from which the pass learns the patient's usual beat
_APART_S = 0.2  # a complex this near a beat is that beat


@dataclass(frozen=True, eq=False)
class _WithoutLead:
    samples: Samples
    lead: int

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        mv = self.samples.read(start, stop, leads)
        mv[np.equal(leads, self.lead)] = np.nan
        return mv


def analyse_again(
    recording: Recording,
    leads: Sequence[int],
    stretch: tuple[float, float],
    dropped: int | None = None,
    vf: VfReading = "vf",
    context_s: float = CONTEXT_S,
) -> Analysis:
    """What the pass finds in `stretch`, in seconds. The beats have families of their own, and no classes.

    `dropped` is the slot of a lead to leave out.
    """
    sizes_mv = survey(recording, leads).sizes_mv
    if dropped is not None:
        recording = replace(recording, samples=_WithoutLead(recording.samples, leads[dropped]))
    setup = Setup(recording, tuple(leads), sizes_mv, shipped, Stages(heart=False), vf=vf)
    first_s = max(np.floor(stretch[0] - context_s), 0.0)
    last_s = min(stretch[1] + context_s, recording.duration_s)
    pieces = [(first_s + start_s, first_s + end_s) for start_s, end_s in cut(last_s - first_s, PIECE_S)]
    beats, p_waves, states = Beats.at([]), PWaves(), []
    with one_blas_thread():
        for result in ordered_map(partial(analyse_piece, setup), pieces):
            after_s, p_after_s = (rows.times.max(initial=-np.inf) + 1.5 * SEAM_S for rows in (beats, p_waves))
            new = result.beats.take(result.beats.between(after_s, np.inf))
            beats = Beats.join(
                [beats, new.replace(families=new.families + beats.families.max(initial=-1) + 1)]
            )
            p_waves = PWaves.join([p_waves, result.p_waves.during(p_after_s, np.inf)])
            states.append(result.signal)
    signal = SignalState.join(states, lead_bridge_s=1.0)
    beats = without_s_in_af(beats, signal, shipped)
    return Analysis(
        tuple(leads), beats.take(beats.between(*stretch)), signal.during(*stretch), p_waves.during(*stretch)
    )


def beats_outside(recording: Recording, leads: Sequence[int], beats: Beats, stretches: Array) -> Beats:
    """The beats in the span set `stretches` that `beats` lacks, in new families of its classes."""
    parts: list[Beats] = []
    for start_s, end_s in stretches.tolist():
        found = analyse_again(recording, leads, (start_s, end_s), context_s=0.0).beats
        first_family = max((int(part.families.max(initial=-1)) for part in parts), default=-1) + 1
        parts.append(found.replace(families=found.families + first_family))
    return in_classes(lacking(Beats.join(parts), beats), beats)


def lacking(found: Beats, beats: Beats) -> Beats:
    """Those of `found` that are none of `beats`."""
    return found.take(spans.count(beats.times, found.times[:, None] + (-_APART_S, _APART_S)) == 0)


def in_classes(new: Beats, beats: Beats) -> Beats:
    """`new`, in the classes that their shapes have among `beats`, and in families that `beats` has not."""
    class_of_shape = np.full(1 << 12, CATCH_ALL)
    class_of_shape[beats.shapes] = beats.classes
    classes = class_of_shape[new.shapes]
    _, families = np.unique(new.families * (CATCH_ALL + 1) + classes, return_inverse=True)
    return new.replace(classes=classes, families=families + beats.families.max(initial=-1) + 1)
