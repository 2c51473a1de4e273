"""From a piece's triangles to its beats, with their shapes, families and labels."""

from dataclasses import dataclass

import numpy as np

from scanner.analysis.setup import Setup
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import nearest_rows
from scanner.core.types import Array
from scanner.labelling.features import Observed, observe
from scanner.labelling.labeller import examine, first_look, label_beats
from scanner.models.runner import sigmoid
from scanner.qrs.detection import Detection, detect
from scanner.qrs.pair import Pair
from scanner.shapespace.families import find_families
from scanner.shapespace.signatures import signatures_at
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import CELL
from scanner.waves.atria import AtrialTrack
from scanner.waves.blocked_p import blocked_p_waves
from scanner.waves.capture import by_capture
from scanner.waves.tall_t import tall_t_waves

CUT_OFF_S = 0.06  # where the signal starts or stops, the step can look like a complex
SAME_BEAT_S = 0.15


@dataclass(frozen=True, eq=False)
class Found:
    beats: Beats  # `families` are rows of `waveforms`
    waveforms: Array
    unreadable: Array  # a span set
    track: AtrialTrack | None = None
    delineated: Beats | None = None  # with the first guess at their labels, by which that was done


def find_beats(setup: Setup, pair: Pair, spikes: Array) -> Found:
    """Detects and labels the beats outside the gaps. `spikes` (n,) are in seconds."""
    piece, stages = pair.piece, setup.stages
    found = detect(pair, setup.models, stages.known_patterns, stages.noise_context)
    real = ~spans.contains(spans.union(piece.gaps + [-CUT_OFF_S, CUT_OFF_S]), piece.start_s + found.at / FS)
    real &= ~blocked_p_waves(piece, found.at, pair.noisy.take(found.at // CELL, axis=1))
    real[real] = ~tall_t_waves(piece, found.at[real])
    found = by_capture(piece, Detection(found.at[real], found.logits[real], found.unreadable), spikes)
    if not len(found.at):
        return Found(Beats.at([]), np.zeros(0), found.unreadable)
    beats, observed = observed_at(pair, setup.sizes_mv, found)
    examined = examine(piece, beats, observed, setup.models, stages.classes)
    beats = label_beats(
        examined.beats,
        examined.evidence,
        setup.models,
        stages.sequence_network,
        setup.recording.patient.pacemaker,
    )
    beats = beats.replace(confidence=beats.confidence * sigmoid(found.logits))
    return Found(beats, observed.families.waveforms, found.unreadable, examined.track, examined.beats)


def take_beats(setup: Setup, pair: Pair, given: Beats, own: Beats) -> Found:
    """The `given` beats with their own labels. One that the pass finds too, among `own`, has its shape."""
    if not len(given):
        return Found(Beats.at([]), np.zeros(0), spans.empty())
    beats, observed = _measured_at(setup, pair, given.times)
    beats = beats.replace(labels=given.labels, confidence=given.confidence)
    if len(own):
        nearest = nearest_rows(own.times, given.times)
        same = np.abs(own.times[nearest] - given.times) <= SAME_BEAT_S
        beats = beats.replace(
            shapes=np.where(same, own.shapes[nearest], beats.shapes),
            ventricular=np.where(same, own.ventricular[nearest], np.nan),
        )
    return Found(beats, observed.families.waveforms, spans.empty())


def with_new_beats_measured(setup: Setup, pair: Pair, beats: Beats, before: Beats) -> Beats:
    """`beats`, of which those that were not among `before` get their own shape and signature."""
    if beats.times is before.times or not (new := ~np.isin(beats.times, before.times)).any():
        return beats
    afresh = _measured_at(setup, pair, beats.times)[0]
    return beats.replace(
        shapes=np.where(new, afresh.shapes, beats.shapes),
        signatures=np.where(new[:, None, None], afresh.signatures, beats.signatures),
        ventricular=np.where(new, np.nan, beats.ventricular),
    )


def _measured_at(setup: Setup, pair: Pair, times: Array) -> tuple[Beats, Observed]:
    sure = Detection(pair.piece.index(times), np.full(len(times), np.inf), spans.empty())
    beats, observed = observed_at(pair, setup.sizes_mv, sure, times)
    return beats.replace(shapes=first_look(observed, setup.models)[1].shapes), observed


def observed_at(
    pair: Pair, sizes_mv: tuple[float, ...], found: Detection, times: Array | None = None
) -> tuple[Beats, Observed]:
    """At least one beat, with no shape or label yet. With no `times`, each is aligned with its family."""
    piece, families = pair.piece, find_families(pair, found.at)
    observed = observe(pair, families, found.logits, found.unreadable)
    times = piece.start_s + families.position / FS if times is None else times
    clean = ~pair.poor.take(families.at // CELL, axis=1).T
    for slot, invalid in enumerate(piece.invalid):
        if len(invalid):
            clean[:, slot] &= ~spans.overlaps(invalid, times - 0.15, times + 0.2)
    signatures = signatures_at(piece, times, sizes_mv)
    beats = Beats.at(
        times, families=families.member, signatures=signatures, clean=np.ascontiguousarray(clean)
    )
    return beats, observed
