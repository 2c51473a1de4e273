"""Real records at the network's rate, with what is known of each moment."""

from dataclasses import dataclass

import numpy as np

from scanner.analysis.piece import conditioned
from scanner.analysis.pipeline import Analysis, analyse
from scanner.analysis.setup import Stages
from scanner.core import spans
from scanner.core.columns import around, link_spans, shifted
from scanner.core.types import Array
from scanner.evaluation.alarms import ASYSTOLE, VF, VT, WINDOW_S, Alarm, alarm_of
from scanner.evaluation.diagnoses import diagnoses_of
from scanner.evaluation.reference import Reference
from scanner.ingest.reader import open_recording
from scanner.triangles.conditioning import FS, MARGIN_S
from scanner.waves.second_look import LEAST_PAUSE_S, usual_rows
from scanner.waves.second_look_inputs import RATE_HZ
from training.data import Record
from training.folds import held_out

QRS_KNOWN, VENTRICULAR, PAUSE = range(3)
NO_PAUSE_S, BEAT_GUARD_S = 1.6, 0.12
RUN_EDGES_S = (-0.1, 0.15)
_RUN_RR_S = 0.8  # a slower run may be called either
_SURE = 0.9
_ALARM_S = (289.0, 300.0)  # in which the monitor saw what it raised
_BY_REFERENCE = ("mitdb", "svdb", "qtdb")


@dataclass(frozen=True, eq=False)
class Source:
    mv: Array  # (2, samples); a single lead is there twice
    peaks: Array  # samples
    labels: Array
    usual: Array  # the samples of the beats from which a scan takes the usual one
    targets: Array  # (3, samples): whether all peaks are known; and 1, 0 or NaN for a run and for a pause
    centres: dict[str, Array]  # the samples at which each kind of example may lie


def load_source(record: Record) -> Source:
    recording = open_recording(record.path)
    leads = (1, 2) if record.database == "strips" else tuple(range(min(len(recording.leads), 2)))
    stages = Stages(atria=False, heart=False, second_look=False)
    found = analyse(recording, leads, stages=stages, models=held_out(record))
    margin = round(MARGIN_S * FS)
    mv = conditioned(recording, leads, 0.0, recording.duration_s)[0].mv[[0, -1], margin:-margin:2].copy()
    clock = np.arange(mv.shape[1]) / RATE_HZ
    targets, artifact = np.full((3, len(clock)), np.nan, np.float16), spans.empty()
    if record.database in _BY_REFERENCE:
        reference = record.load()[1]
        times, labels = reference.times, reference.labels
        _from_beats(targets, clock, times, labels, ~spans.contains(reference.unreadable, times), True)
        _put(targets, clock, reference.vf, (0, 1, 0))
    else:
        times, labels, signal = found.beats.times, found.beats.labels, found.signal
        blocked = spans.union(signal.gaps, signal.noise, signal.vf)
        sure = (found.beats.confidence > _SURE) & ~spans.overlaps(blocked, times - 1, times + 1)
        _from_beats(targets, clock, times, labels, sure, False)
        if record.has("atr"):
            _from_rhythms(targets, clock, record.load()[1], record.database)
        elif alarm := alarm_of(record.path):
            artifact = _from_alarm(targets, clock, alarm, found)
        elif "noise" in (diagnoses_of(record.path) or ()):
            artifact = np.array([[0.0, recording.duration_s]])
            _put(targets, clock, artifact, (0, 0, np.nan))
    peaks = np.rint(times * RATE_HZ).astype(np.int64)
    usual = np.rint(found.beats.times[usual_rows(found.beats)] * RATE_HZ).astype(np.int64)
    odd = times[~np.isin(labels, ("N", "P")) | (np.diff(times, prepend=-1) < 0.45)]
    masks = {
        "plain": (targets[QRS_KNOWN] == 1) & (targets[VENTRICULAR] == 0),
        "ectopy": spans.contains(spans.union(odd[:, None] + [-0.3, 0.3]), clock)
        & (targets[VENTRICULAR] == 0),
        "run": targets[VENTRICULAR] == 1,
        "pause": targets[PAUSE] == 1,
        "artifact": spans.contains(artifact, clock),
    }
    centres = {kind: np.flatnonzero(mask[::32]) * 32 for kind, mask in masks.items()}
    return Source(mv, peaks, labels, usual, targets, centres)


def _put(targets: Array, clock: Array, where: Array, values: tuple[float | None, ...]) -> None:
    inside = spans.contains(spans.union(where), clock)
    for row, value in zip(targets, values, strict=True):
        if value is not None:
            row[inside] = value


def _runs(times: Array, wide: Array, longest_rr_s: float) -> Array:
    links = wide & shifted(wide, 1) & (np.diff(times, prepend=-np.inf) < longest_rr_s)
    return link_spans(times, links & (around(links, 1) >= 2))


def _from_beats(
    targets: Array, clock: Array, times: Array, labels: Array, sure: Array, annotated: bool
) -> None:
    """Between sure beats. Only annotators are believed about a run or a pause."""
    rr_s, links = np.diff(times, prepend=np.nan), sure & shifted(sure, 1)
    _put(targets, clock, link_spans(times, links & (rr_s < NO_PAUSE_S)), (1, 0, 0))
    if annotated:
        _put(targets, clock, link_spans(times, links & (rr_s >= NO_PAUSE_S)), (1, 0, None))
        long = np.flatnonzero(links & (rr_s >= LEAST_PAUSE_S))
        silent = np.column_stack([times[long - 1] + BEAT_GUARD_S, times[long] - BEAT_GUARD_S])
        _put(targets, clock, silent, (1, 0, 1))
    _put(
        targets,
        clock,
        _runs(times, np.isin(labels, ("V", "F", "Q")), np.inf) + [-0.3, 0.4],
        (None, np.nan, None),
    )
    if annotated:
        _put(targets, clock, _runs(times, labels == "V", _RUN_RR_S) + RUN_EDGES_S, (1, 1, 0))


def _from_rhythms(targets: Array, clock: Array, reference: Reference, database: str) -> None:
    """Rhythm marks are placed to a second or so. Creighton's leave out the VT that leads into VF."""
    ventricular = spans.union(reference.vf, reference.vt)
    unsure = spans.union(ventricular + [-20.0 if database == "cudb" else -1.0, 1.0], reference.asystole)
    _put(targets, clock, reference.noise, (0, 0, np.nan))
    _put(targets, clock, unsure, (0, np.nan, np.nan))
    _put(targets, clock, ventricular + [0.3, -0.3], (0, 1, 0))


def _from_alarm(targets: Array, clock: Array, alarm: Alarm, found: Analysis) -> Array:
    """Returns the span set of artifact. A true alarm lies where the scan has a run or a silence."""
    beats, signal, window = found.beats, found.signal, np.array([WINDOW_S])
    if alarm.true and alarm.kind in (VT, VF):
        _put(targets, clock, window + [8, 3], (None, np.nan, 0))
        runs = spans.union(_runs(beats.times, beats.labels == "V", _RUN_RR_S) + RUN_EDGES_S, signal.vf)
        sure = _runs(beats.times, (beats.labels == "V") & (beats.confidence > _SURE), _RUN_RR_S) + RUN_EDGES_S
        _put(targets, clock, spans.union(runs[spans.overlaps(window, *runs.T)], sure), (None, 1, 0))
    elif alarm.true and alarm.kind == ASYSTOLE:
        edges = np.append(beats.times, signal.duration_s)
        silent = spans.lasting(np.column_stack([edges[:-1] + BEAT_GUARD_S, edges[1:] - BEAT_GUARD_S]), 3.0)
        _put(targets, clock, spans.intersect(silent, window), (1, 0, 1))
    if alarm.true:
        return spans.empty()
    # A run too short or too slow for an alarm may be real.
    runs = _runs(beats.times, beats.labels == "V", np.inf)
    counts = spans.count(beats.times, runs + [0, 1e-6])
    mild = runs[(counts < 5) | (np.diff(runs)[:, 0] > 0.6 * (counts - 1))] + [-0.3, 0.4]
    artifact = spans.union(np.array([_ALARM_S]), signal.noise)
    _put(targets, clock, spans.subtract(artifact, spans.union(mild)), (None, 0, None))
    _put(targets, clock, spans.subtract(np.array([_ALARM_S]), signal.gaps), (None, None, 0))
    return artifact
