"""The automatic pass over one piece of a recording. Pieces share nothing, so they can run side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scanner.analysis.beat_finding import Found, find_beats, take_beats, with_new_beats_measured
from scanner.analysis.setup import Setup
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SPIKE_MIN_FS, SignalState, Spikes, SpikeSearch
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.labelling.paced import by_spikes
from scanner.models.runner import Models, shipped
from scanner.qrs.pair import pair_up
from scanner.rhythm.not_premature import first_reading, on_time
from scanner.rhythm.subtypes import with_subtypes
from scanner.triangles.conditioning import MARGIN_S, Piece, load_piece
from scanner.triangles.trace import CELL_S
from scanner.waves.atria import read_atria
from scanner.waves.delineation import delineate
from scanner.waves.heart import proofs_of, too_small, without_a_heart
from scanner.waves.lost_beats import run_times, with_run
from scanner.waves.p_wave import p_wave_evidence
from scanner.waves.pacing_spikes import find_spikes, without_spikes
from scanner.waves.possible_pauses import possible_pauses, stray_beats
from scanner.waves.runs import Runs, settle_runs, settle_vf
from scanner.waves.second_look import SecondLook, in_doubt, look_again
from scanner.waves.silences import vet_silences
from scanner.waves.st_levels import measure_st
from scanner.waves.vf import find_vf

SEAM_S = 0.1  # beats this far outside a piece are kept too, so that none falls between two pieces
_EDGE_S = 2.0  # no beat is taken from the outer end of a margin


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
    found = find_beats(setup, pair, spikes)
    runs, look = _grave(setup, piece, found, spikes)
    runs = replace(runs, beats=with_new_beats_measured(setup, pair, runs.beats, found.beats))
    own = setup.given is None
    if setup.given is not None:
        rows = setup.given.between(*np.add(bounds, [_EDGE_S - MARGIN_S, MARGIN_S - _EDGE_S]))
        found = take_beats(setup, pair, setup.given.take(rows), runs.beats)
        runs, look = _grave(setup, piece, found, spikes, given=True)

    vf = runs.vf
    beats = measured(setup.recording, setup.leads, piece, runs.beats, setup.models, found.delineated)
    beats = by_spikes(beats, spikes) if own else beats
    p_waves = PWaves()
    if setup.stages.atria:
        beats, p_waves = read_atria(piece, beats, setup.models, found.track)
    lead_off, unreadable, disputed = vet_silences(piece, beats.times, p_waves, look, runs.noise, vf)
    readable = beats.take(~spans.contains(unreadable, beats.times)) if len(unreadable) else beats
    proofs = np.sort(np.append(proofs_of(piece, readable, lead_off, setup.recording.duration_s), vf))
    if own and setup.stages.heart:
        unworn = without_a_heart(lead_off, proofs)
        beats, unreadable = beats.take(~spans.contains(unworn, beats.times)), spans.union(unreadable, unworn)
    if own and len(beats):
        beats = _by_the_atria(beats, p_waves, spans.union(piece.gaps, lead_off, unreadable, vf))

    gaps = spans.subtract(spans.union(piece.gaps, lead_off), vf)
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
        beats.take(beats.between(*(with_seams if own else bounds))),
        found.waveforms,
        pair.weights[:, ::50].mean(axis=1),
        signal.during(*bounds),
        p_waves.during(*with_seams),
        (proofs.min(initial=np.inf), proofs.max(initial=-np.inf)),
    )


def _grave(
    setup: Setup, piece: Piece, found: Found, spikes: Array, given: bool = False
) -> tuple[Runs, SecondLook]:
    """VF and ventricular runs, settled by a second look. Beats that were given stay as they are."""
    beats, noise = found.beats, found.unreadable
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
    if setup.vf != "vf":
        for stretch in vf if len(beats) and setup.vf == "run" else ():
            if len(times := run_times(piece, beats, look, stretch)):
                beats = with_run(beats, times, look)
        return settle_runs(piece, look, spikes, Runs(beats, noise, spans.empty(), spans.empty()), False), look
    if given:
        return replace(settle_vf(piece, beats, look, noise, vf), beats=beats), look
    beats = beats.take(~stray_beats(piece, beats, look, small))
    return settle_runs(piece, look, spikes, settle_vf(piece, beats, look, noise, vf)), look


def _by_the_atria(beats: Beats, p_waves: PWaves, blocked: Array) -> Beats:
    """Without the S labels that the P waves contradict, and with subtypes."""
    conduction = first_reading(beats, p_waves, blocked)
    if len(p_waves) and (sinus := on_time(conduction)).any():
        beats = beats.replace(labels=np.where(sinus, "N", beats.labels))
        conduction = first_reading(beats, p_waves, blocked)
    return with_subtypes(beats, conduction)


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
    recording: Recording,
    leads: tuple[int, ...],
    piece: Piece,
    beats: Beats,
    models: Models = shipped,
    earlier: Beats | None = None,
) -> Beats:
    """`beats` with their delineation, ST levels and P-wave evidence. `earlier` is as for `delineate`."""
    if not len(beats):
        return beats
    beats = measure_st(
        piece,
        delineate(piece, beats, models, earlier),
        tuple(recording.leads[lead].calibrated for lead in leads),
    )
    return beats.replace(p_wave=p_wave_evidence(piece, beats))
