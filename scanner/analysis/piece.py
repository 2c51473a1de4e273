"""The automatic pass over one piece of a recording. Pieces share nothing, so they can run side by side."""

from dataclasses import dataclass, field

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.labelling.features import observe
from scanner.labelling.labeller import label_beats
from scanner.models.runner import Models, shipped, sigmoid
from scanner.qrs.detection import Detection, detect
from scanner.qrs.pair import Pair, pair_up
from scanner.rhythm.not_premature import on_time
from scanner.shapespace.bits import agreeing_with
from scanner.shapespace.families import find_families
from scanner.shapespace.signatures import signatures_at
from scanner.triangles.conditioning import FS, MARGIN_S, Piece, load_piece
from scanner.triangles.trace import CELL, CELL_S
from scanner.waves.atria import read_atria
from scanner.waves.blocked_p import blocked_p_waves
from scanner.waves.delineation import delineate
from scanner.waves.p_wave import p_wave_evidence
from scanner.waves.silences import vet_silences
from scanner.waves.st_levels import measure_st
from scanner.waves.vf import find_vf

SEAM_S = 0.1  # beats this far outside a piece are kept too, so that none falls between two pieces
BRIDGED_S = 0.04  # a run of invalid samples shorter than this cannot hide a beat
CUT_OFF_S = 0.06  # where the signal starts or stops, the step can look like a complex
_EDGE_S = 2.0  # no beat is taken from the outer end of a margin


@dataclass(frozen=True)
class Stages:
    """Switches for measuring what each stage adds."""

    second_lead: bool = True
    known_patterns: bool = True
    sequence_network: bool = True
    noise_context: bool = True
    atria: bool = True
    heart: bool = True  # off, every stretch is taken to come from a patient


@dataclass(frozen=True, eq=False)
class Setup:
    """What the pieces of one scan have in common."""

    recording: Recording
    leads: tuple[int, ...]
    sizes_mv: tuple[float, ...]
    models: Models
    stages: Stages = field(default_factory=Stages)
    given: Beats | None = None


@dataclass(frozen=True, eq=False)
class PieceResult:
    beats: Beats  # `families` are rows of `waveforms`; `classes` are not set yet
    waveforms: Array
    lead_weights: Array
    signal: SignalState
    p_waves: PWaves


def analyse_piece(setup: Setup, bounds: tuple[float, float]) -> PieceResult:
    piece = load_piece(setup.recording, setup.leads, *bounds)
    pair = pair_up(piece, setup.sizes_mv, setup.models)
    invalid = spans.intersect(piece.invalid[0], piece.invalid[-1])
    invalid = invalid[invalid[:, 1] - invalid[:, 0] >= BRIDGED_S]
    given = None
    if setup.given is None:
        found = detect(pair, setup.models, setup.stages.known_patterns, setup.stages.noise_context)
        real = ~spans.contains(spans.union(invalid + [-CUT_OFF_S, CUT_OFF_S]), piece.start_s + found.at / FS)
        real &= ~blocked_p_waves(piece, found.at)
        found = Detection(found.at[real], found.logits[real], found.unreadable)
    else:
        given = setup.given.take(
            setup.given.between(*np.add(bounds, [_EDGE_S - MARGIN_S, MARGIN_S - _EDGE_S]))
        )
        found = Detection(piece.index(given.times), np.full(len(given), np.inf), spans.empty())
    beats, waveforms = _labelled(setup, pair, found, given)

    vf = find_vf(piece, beats, setup.models)
    detected = beats
    if given is None and len(vf):
        beats = beats.take(~spans.contains(vf, beats.times))
    beats = measured(setup.recording, setup.leads, piece, beats, setup.models)
    beats, p_waves = read_atria(piece, beats, setup.models) if setup.stages.atria else (beats, PWaves())
    lead_off, unreadable = vet_silences(piece, detected, p_waves, found.unreadable, vf)
    if given is None and len(p_waves):
        sinus = on_time(beats, p_waves, spans.union(invalid, lead_off, unreadable, vf))
        beats = beats.replace(labels=np.where(sinus, "N", beats.labels))

    core = np.array([bounds])
    vf = spans.intersect(vf, core)
    gaps = spans.intersect(spans.subtract(spans.union(invalid, lead_off), vf), core)
    noise = spans.intersect(spans.subtract(unreadable, spans.union(gaps, vf)), core)
    lead_noise = tuple(
        spans.intersect(spans.from_mask(pair.poor[slot] & pair.noisy[slot], CELL_S, piece.start_s), core)
        for slot in range(len(setup.leads))
    )
    with_seams = np.clip(np.add(bounds, [-SEAM_S, SEAM_S]), 0.0, setup.recording.duration_s)
    return PieceResult(
        beats.take(beats.between(*(with_seams if given is None else bounds))),
        waveforms,
        pair.weights[:, ::50].mean(axis=1),
        SignalState(bounds[1] - bounds[0], gaps, noise, vf, lead_noise),
        p_waves.take(p_waves.between(*with_seams)),
    )


def measured(
    recording: Recording, leads: tuple[int, ...], piece: Piece, beats: Beats, models: Models = shipped
) -> Beats:
    """`beats` with their delineation, ST levels and P-wave evidence."""
    if not len(beats):
        return beats
    beats = measure_st(
        piece, delineate(piece, beats, models), tuple(recording.leads[lead].calibrated for lead in leads)
    )
    return beats.replace(p_wave=p_wave_evidence(piece, beats))


def _labelled(setup: Setup, pair: Pair, found: Detection, given: Beats | None) -> tuple[Beats, Array]:
    if not len(found.at):
        return Beats.at([]), np.zeros(0)
    piece = pair.piece
    families = find_families(pair, found.at)
    observed = observe(pair, families, found.logits, found.unreadable)
    times = piece.start_s + families.position / FS if given is None else given.times
    signatures = signatures_at(piece, times, setup.sizes_mv)  # while the signal is still in the cache
    judged = label_beats(observed, setup.models, setup.stages.sequence_network)
    clean = ~pair.poor.take(families.at // CELL, axis=1).T
    for slot, invalid in enumerate(piece.invalid):
        if len(invalid):
            clean[:, slot] &= ~spans.overlaps(invalid, times - 0.15, times + 0.2)
    beats = Beats.at(
        times,
        labels=judged.labels if given is None else given.labels,
        confidence=judged.confidence * sigmoid(found.logits) if given is None else given.confidence,
        shapes=judged.shapes if given is None else agreeing_with(judged.shapes, given.labels),
        families=families.member,
        signatures=signatures,
        clean=np.ascontiguousarray(clean),
    )
    return beats, families.waveforms
