"""The automatic pass: every piece analysed, then joined into one table of beats with its classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scanner.core import spans
from scanner.core.beats import CATCH_ALL, LABELS, Beats
from scanner.core.network import Networks, one_blas_thread, shipped
from scanner.core.parallel import PIECE_S, cut, keep_freed_memory, ordered_map
from scanner.core.signal_state import SignalState
from scanner.core.types import Array, Progress, no_progress
from scanner.ingest.recording import Recording
from scanner.qrs.leads import choose_leads, survey
from scanner.rhythm.af import af_episodes, af_evidence
from scanner.rhythm.criteria import Criteria
from scanner.shapespace.bits import ventricular_grades
from scanner.shapespace.classes import classes_of
from scanner.shapespace.families import Register, number_by_size
from scanner.shapespace.signatures import signatures_at, similarity
from scanner.study.piece_pass import SEAM_S, Setup, Stages, analyse_piece, measured
from scanner.triangles.conditioning import FS, load_piece
from scanner.triangles.encoder import encode

SNAP_S = 0.1  # an inserted beat goes to the tallest triangle this near
KIN = 0.85  # and joins the family of a beat nearby that has its label and is this similar
SURE = 0.9  # less confident beats get families of their own
_LABEL_NUMBERS = np.array([max("".join(LABELS).find(chr(code)), 0) for code in range(128)])


@dataclass(frozen=True, eq=False)
class Analysis:
    leads: tuple[int, ...]
    beats: Beats
    signal: SignalState


def analyse(
    recording: Recording,
    leads: Sequence[int] | None = None,
    progress: Progress = no_progress,
    given: Beats | None = None,
    stages: Stages = Stages(),  # noqa: B008
    networks: Networks = shipped,
    piece_s: float = PIECE_S,
) -> Analysis:
    """Analyse `leads`, or else the best two. The times and labels of `given` replace the detector's."""
    progress(0.0, "Choosing leads")
    keep_freed_memory()
    with one_blas_thread():
        chosen = tuple(choose_leads(recording) if leads is None else leads)[: 2 if stages.second_lead else 1]
        setup = Setup(recording, chosen, survey(recording, chosen).sizes_mv, networks, stages, given)
        pieces = cut(recording.duration_s, piece_s)
        register = Register()
        parts: list[Beats] = []
        states = []
        for done, result in enumerate(ordered_map(partial(analyse_piece, setup), pieces), 1):
            beats = result.beats
            if parts and given is None:
                beats = beats.take(beats.between(parts[-1].times[-1] + 1.5 * SEAM_S, np.inf))
            if len(beats):
                numbers = register.enrol(result.waveforms, result.lead_weights)
                parts.append(beats.replace(families=numbers[beats.families]))
            states.append(result.signal)
            progress(0.97 * done / len(pieces), "Finding and labelling beats")
        signal = _joined(states, recording.duration_s)
        beats = Beats.join(parts)
        parts.clear()
        beats = _classified(beats if given is not None else _without_s_in_af(beats, signal))
    progress(1.0, "Merging classes")
    return Analysis(chosen, beats, signal)


def describe_beat(
    recording: Recording, leads: Sequence[int], beats: Beats, time_s: float, label: str, snap: bool = True
) -> Beats:
    """One measured row for a beat that the operator puts among `beats`."""
    piece = load_piece(recording, leads, np.floor(time_s), np.floor(time_s) + 1)
    sizes_mv = survey(recording, leads).sizes_mv
    if snap:
        encoded = [encode(mv) for mv in piece.mv]
        times = piece.start_s + np.concatenate([lead.apexes for lead in encoded]) / FS
        near = (np.abs(times - time_s) <= SNAP_S) & (times >= 0) & (times < recording.duration_s)
        if near.any():
            heights = np.abs(np.concatenate([lead.heights for lead in encoded]))
            time_s = float(times[near][np.argmax(heights[near])])
    at = np.array([time_s])
    signature = signatures_at(piece, at, sizes_mv)
    shape, beat_class, family = _kin(beats, time_s, label, signature[0])
    clean = [[slot < len(leads) and not spans.contains(piece.invalid[slot], at)[0] for slot in range(2)]]
    row = Beats.at(at, labels=[label], edited=[True], signatures=signature, clean=clean)
    row = row.replace(shapes=np.array([shape]), classes=np.array([beat_class]), families=np.array([family]))
    before = beats.take(beats.between(time_s - 15, time_s - SNAP_S))
    around = Beats.join([before, row, beats.take(beats.between(time_s + SNAP_S, time_s + 15))])
    return measured(recording, tuple(leads), piece, around).take(slice(len(before), len(before) + 1))


def _kin(beats: Beats, time_s: float, label: str, signature: Array) -> tuple[int, int, int]:
    """The shape, class and family of the likest beat nearby; or a family of its own in the catch-all."""
    near = beats.take(beats.between(time_s - PIECE_S, time_s + PIECE_S))
    alike = similarity(near.signatures, signature) * (near.labels == label)
    best = int(np.argmax(alike)) if len(near) else 0
    if len(near) and alike[best] >= KIN:
        return int(near.shapes[best]), int(near.classes[best]), int(near.families[best])
    return int(near.shapes[best]) if len(near) else 0, CATCH_ALL, int(beats.families.max(initial=-1)) + 1


def _joined(states: Sequence[SignalState], duration_s: float) -> SignalState:
    gaps, noise, vf = (spans.union(*(getattr(s, name) for s in states)) for name in ("gaps", "noise", "vf"))
    per_lead = zip(*(state.lead_noise for state in states), strict=True)
    return SignalState(
        duration_s, gaps, noise, vf, tuple(spans.union(*lead, bridge_s=1.0) for lead in per_lead)
    )


def _without_s_in_af(beats: Beats, signal: SignalState) -> Beats:
    """In AF no beat is due at any one time, so none is premature."""
    unreadable = spans.union(signal.gaps, signal.noise, signal.vf)
    af = af_episodes(beats.times, af_evidence(beats, unreadable), unreadable, Criteria().af_min_s)
    return beats.replace(
        labels=np.where((beats.labels == "S") & spans.contains(af, beats.times), "N", beats.labels)
    )


def _classified(beats: Beats) -> Beats:
    """Classes from the shapes of the whole recording. A family has one class, label and degree of doubt."""
    classes = classes_of(beats.shapes)
    labels = _LABEL_NUMBERS[beats.labels.view(np.uint32)]
    doubts = 2 * ventricular_grades(beats.shapes) + (beats.confidence < SURE)
    families = number_by_size(beats.families, classes, labels, doubts)
    return beats.replace(classes=classes, families=families)
