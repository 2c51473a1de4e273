"""The automatic pass: every piece analysed, then joined into one table of beats with its classes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scanner.analysis.piece import SEAM_S, analyse_piece
from scanner.analysis.setup import Setup, Stages
from scanner.core import spans
from scanner.core.beats import LABELS, Beats
from scanner.core.growing_columns import GrowingColumns
from scanner.core.p_waves import PWaves
from scanner.core.parallel import PIECE_S, cut, keep_freed_memory, one_blas_thread, ordered_map
from scanner.core.signal_state import SignalState
from scanner.core.types import Array, Progress, no_progress
from scanner.ingest.recording import Recording
from scanner.models.runner import Models, shipped
from scanner.qrs.lead_survey import choose_leads, survey
from scanner.rhythm.af_episodes import AfEvidence
from scanner.rhythm.rules import ALL_TIME
from scanner.shapespace.classes import classes_of
from scanner.shapespace.families import Register, number_by_size
from scanner.waves.heart import time_worn

DOUBTS = (0.7, 0.9)  # less confident beats get families of their own
_LABEL_NUMBERS = np.array([max("".join(LABELS).find(chr(code)), 0) for code in range(128)], np.int8)
_ROWS_A_SECOND = 2  # the tables start with room for so many


@dataclass(frozen=True, eq=False)
class Analysis:
    leads: tuple[int, ...]
    beats: Beats
    signal: SignalState
    p_waves: PWaves | None = None  # None where the atria were not read
    af: AfEvidence | None = None  # where the pass has worked it out already


def analyse(
    recording: Recording,
    leads: Sequence[int] | None = None,
    progress: Progress = no_progress,
    given: Beats | None = None,
    stages: Stages = Stages(),  # noqa: B008
    models: Models = shipped,
    piece_s: float = PIECE_S,
) -> Analysis:
    """Analyse `leads`, or else the best two. The times and labels of `given` replace the detector's."""
    progress(0.0, "Choosing leads")
    keep_freed_memory()
    with one_blas_thread():
        chosen = tuple(choose_leads(recording) if leads is None else leads)[: 2 if stages.second_lead else 1]
        setup = Setup(recording, chosen, survey(recording, chosen).sizes_mv, models, stages, given)
        pieces = cut(recording.duration_s, piece_s)
        register = Register()
        room = round(_ROWS_A_SECOND * recording.duration_s)
        table = GrowingColumns(Beats.at([]).columns(), room, seldom_known=("p_onsets", "pr_intervals"))
        p_table = GrowingColumns(PWaves().columns(), room)
        last_s = last_p_s = -np.inf
        states, hearts = [], []
        for done, result in enumerate(ordered_map(partial(analyse_piece, setup), pieces), 1):
            beats = result.beats
            if given is None:
                beats = beats.take(beats.between(last_s + 1.5 * SEAM_S, np.inf))
            if len(beats):
                numbers = register.enrol(result.waveforms, result.lead_weights)
                table.add(beats.columns() | {"families": numbers[beats.families]})
                last_s = beats.times[-1]
            states.append(result.signal)
            hearts.append(result.heart)
            p_waves = result.p_waves.during(last_p_s + 1.5 * SEAM_S, np.inf)
            p_table.add(p_waves.columns())
            last_p_s = p_waves.times.max(initial=-np.inf)
            progress(0.97 * done / len(pieces), "Finding and labelling beats")
        signal = replace(SignalState.join(states, lead_bridge_s=1.0), duration_s=recording.duration_s)
        beats, p_waves = Beats(**table.columns()), PWaves(**p_table.columns())
        del table  # so that a column is let go once another takes its place
        if given is None and stages.heart and stages.bounds:
            heart = min(first for first, _ in hearts), max(last for _, last in hearts)
            signal = replace(signal, worn=time_worn(signal, beats.times, heart))
            beats = beats.take(beats.between(*signal.worn))
        af = _af_among(beats, signal, models) if given is None else None
        beats = _classified(_plain_in(af.found, beats) if af else beats)
    progress(1.0, "Merging classes")
    # Neither step changed anything that the AF detector reads.
    return Analysis(chosen, beats, signal, p_waves if stages.atria else None, af and replace(af, beats=beats))


def without_s_in_af(beats: Beats, signal: SignalState, models: Models) -> Beats:
    """In AF or flutter no beat is due at any one time, so none is early or late; and none has a P wave."""
    return _plain_in(af.found, beats) if (af := _af_among(beats, signal, models)) else beats


def _af_among(beats: Beats, signal: SignalState, models: Models) -> AfEvidence | None:
    """None where there is no S beat that it could put right."""
    if not beats.labelled("S").any():
        return None
    unreadable = spans.union(signal.gaps, signal.noise, signal.vf)
    return AfEvidence().updated(beats, unreadable, np.array([ALL_TIME]), models)


def _plain_in(af: Array, beats: Beats) -> Beats:
    if not len(af):
        return beats
    inside = spans.contains_sorted(af, beats.times) & (beats.labelled("S") | beats.labelled("N"))
    unknowable = inside & (beats.of_subtype("junctional") | beats.of_subtype("escape"))
    return beats.replace(
        labels=np.where(inside, "N", beats.labels), subtype_codes=np.where(unknowable, 0, beats.subtype_codes)
    )


def _classified(beats: Beats) -> Beats:
    """Classes from the shapes of the whole recording. A family has one class, label and degree of doubt."""
    classes = classes_of(beats.shapes)
    labels = _LABEL_NUMBERS[beats.labels.view(np.uint32)]
    doubts = len(DOUBTS) - (beats.confidence < np.array(DOUBTS)[:, None]).sum(axis=0, dtype=np.int8)
    families = number_by_size(beats.families, classes, labels, doubts)
    return beats.replace(classes=classes, families=families)
