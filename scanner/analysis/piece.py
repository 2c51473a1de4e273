"""The automatic pass over one piece of a recording. Pieces share nothing, so they can run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SPIKE_MIN_FS, SignalState, Spikes, SpikeSearch
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.labelling.features import observe
from scanner.labelling.labeller import label_beats
from scanner.labelling.paced import by_spikes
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
from scanner.waves.capture import by_capture
from scanner.waves.delineation import delineate
from scanner.waves.heart import proving, too_small, without_a_heart
from scanner.waves.p_wave import p_wave_evidence
from scanner.waves.pacing_spikes import find_spikes, without_spikes
from scanner.waves.possible_pauses import possible_pauses, stray_beats
from scanner.waves.runs import Runs, settle_runs, settle_vf
from scanner.waves.second_look import SecondLook, in_doubt, look_again
from scanner.waves.silences import vet_silences
from scanner.waves.st_levels import measure_st
from scanner.waves.tall_t import tall_t_waves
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
    second_look: bool = True
    heart: bool = True  # off, every stretch is taken to come from a patient
    bounds: bool = True  # off, the recorder is taken to be worn from start to end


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
    heart: tuple[float, float]  # the times of the first and the last proof of one; (inf, -inf) with none


def analyse_piece(setup: Setup, bounds: tuple[float, float]) -> PieceResult:
    piece, spikes = conditioned(setup.recording, setup.leads, *bounds)
    pair = pair_up(piece, setup.sizes_mv, setup.models)
    invalid = spans.lasting(piece.invalid_in_all, BRIDGED_S)
    given = None
    if setup.given is None:
        found = detect(pair, setup.models, setup.stages.known_patterns, setup.stages.noise_context)
        real = ~spans.contains(spans.union(invalid + [-CUT_OFF_S, CUT_OFF_S]), piece.start_s + found.at / FS)
        real &= ~blocked_p_waves(piece, found.at, pair.noisy.take(found.at // CELL, axis=1))
        real[real] = ~tall_t_waves(piece, found.at[real])
        found = Detection(found.at[real], found.logits[real], found.unreadable)
        found = by_capture(piece, found, spikes)
    else:
        given = setup.given.take(
            setup.given.between(*np.add(bounds, [_EDGE_S - MARGIN_S, MARGIN_S - _EDGE_S]))
        )
        found = Detection(piece.index(given.times), np.full(len(given), np.inf), spans.empty())
    beats, waveforms = _labelled(setup, pair, found, given)

    own = given is None
    runs, look = _grave(setup, piece, beats, found.unreadable, spikes)
    vf = runs.vf
    beats = measured(setup.recording, setup.leads, piece, runs.beats, setup.models)
    beats = by_spikes(beats, spikes) if own else beats
    beats, p_waves = read_atria(piece, beats, setup.models) if setup.stages.atria else (beats, PWaves())
    lead_off, unreadable, disputed = vet_silences(piece, beats.times, p_waves, look, runs.noise, vf)
    readable = beats.take(~spans.contains(unreadable, beats.times)) if len(unreadable) else beats
    proofs = np.sort(np.append(readable.times[proving(piece, readable, setup.recording.duration_s)], vf))
    if own and setup.stages.heart:
        unworn = without_a_heart(lead_off, proofs)
        beats, unreadable = beats.take(~spans.contains(unworn, beats.times)), spans.union(unreadable, unworn)
    if own and len(p_waves):
        sinus = on_time(beats, p_waves, spans.union(invalid, lead_off, unreadable, vf))
        beats = beats.replace(labels=np.where(sinus, "N", beats.labels))

    gaps = spans.subtract(spans.union(invalid, lead_off), vf)
    taken = spans.union(gaps, vf)
    noise = spans.subtract(unreadable, taken)
    signal = SignalState(
        bounds[1],
        gaps,
        noise,
        vf,
        tuple(
            spans.from_mask(poor, CELL_S, piece.start_s) for poor in (pair.poor & pair.noisy)[: len(piece.mv)]
        ),
        possible_pauses(beats.times, look, disputed, noise, taken),
        spans.subtract(runs.possible, gaps),
        spikes=Spikes(spikes),
        spike_search=spike_search(setup.recording),
    )
    with_seams = np.clip(np.add(bounds, [-SEAM_S, SEAM_S]), 0.0, setup.recording.duration_s)
    return PieceResult(
        beats.take(beats.between(*(with_seams if given is None else bounds))),
        waveforms,
        pair.weights[:, ::50].mean(axis=1),
        signal.during(*bounds),
        p_waves.during(*with_seams),
        (proofs.min(initial=np.inf), proofs.max(initial=-np.inf)),
    )


def _grave(setup: Setup, piece: Piece, beats: Beats, noise: Array, spikes: Array) -> tuple[Runs, SecondLook]:
    """VF and ventricular runs, settled by a second look. Beats that were given stay as they are."""
    vf = find_vf(piece, beats, setup.models)
    if not setup.stages.second_look:
        runs = Runs(beats.take(~spans.contains(vf, beats.times)), noise, vf, spans.empty())
        return runs, look_again(piece, beats, spans.empty(), setup.models)
    steps_mv = np.array([setup.recording.leads[lead].step_mv for lead in setup.leads])
    small = too_small(piece, beats.times, steps_mv)
    large = beats.take(~small) if small.any() else beats
    look = look_again(
        piece, large, in_doubt(piece, large, noise, vf, beats.times[small, None] + [-0.1, 0.1]), setup.models
    )
    if setup.given is not None:
        return replace(settle_vf(piece, beats, look, noise, vf), beats=beats), look
    beats = beats.take(~stray_beats(piece, beats, look, small))
    return settle_runs(piece, look, spikes, settle_vf(piece, beats, look, noise, vf)), look


def spike_search(recording: Recording) -> SpikeSearch:
    if recording.patient.pacemaker == "no":
        return "no_pacemaker"
    return "done" if recording.fs >= SPIKE_MIN_FS else "low_rate"


def conditioned(
    recording: Recording, leads: Sequence[int], start_s: float, end_s: float
) -> tuple[Piece, Array]:
    """A piece with its pacing spikes taken out, and their times (spikes,) in seconds."""
    piece = load_piece(recording, leads, start_s, end_s)
    if spike_search(recording) != "done":
        return piece, np.empty(0)
    spikes = find_spikes(piece, stated=recording.patient.pacemaker == "yes")
    return without_spikes(piece, spikes), spikes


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
    judged = label_beats(
        observed, setup.models, setup.stages.sequence_network, setup.recording.patient.pacemaker
    )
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
