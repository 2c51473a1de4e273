"""Short excerpts of real records, with what is known of their atria."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from scanner.analysis.pipeline import analyse
from scanner.analysis.setup import Stages
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.evaluation.diagnoses import diagnoses_of
from scanner.evaluation.lead_marks import LEADS, ONSET, PEAK, read_lead_marks
from scanner.ingest.reader import open_recording
from scanner.rhythm.af import af_evidence, flagged_spans
from scanner.triangles.conditioning import load_piece
from training.data import Record
from training.examples.atria.mean_beat import MeanBeat, mean_beat

LENGTH_S = 14.0
PER_HALF_HOUR = 24
_WITHOUT_RHYTHM_MARKS = ("svdb", "qtdb", "afpdb")
_SAME_WAVE_S = 0.08


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Times are seconds from the first sample. The last four arrays are span sets."""

    mv: Array  # (leads, samples) at FS, conditioned
    beats: Beats
    p_waves: Array = field(default_factory=spans.empty)  # (waves, 2): onset, or NaN, and peak
    p_known: Array = field(default_factory=spans.empty)  # all P waves here are among `p_waves`
    af: Array = field(default_factory=spans.empty)
    flutter: Array = field(default_factory=spans.empty)
    neither: Array = field(default_factory=spans.empty)
    mean: MeanBeat | None = None  # where the rhythm is steady and its P wave plain


def excerpts_of(record: Record) -> list[Excerpt]:
    """The whole of a strip, or stretches of a longer record."""
    recording = open_recording(record.path)
    leads = range(len(recording.leads))
    beats = analyse(recording, stages=Stages(atria=False)).beats
    whole = np.array([[0.0, recording.duration_s]])
    af, flutter, neither = _rhythms(record, whole)
    if record.database in _WITHOUT_RHYTHM_MARKS:  # some hold AF, which must not be learned as its absence
        suspect = flagged_spans(beats.times, af_evidence(beats, spans.empty()), spans.empty())
        neither = spans.subtract(neither, spans.union(suspect + [-LENGTH_S, LENGTH_S]))
    marked, known = _marked_p_waves(record, beats)
    found, known_of = [], {"p_known": known, "af": af, "flutter": flutter, "neither": neither}
    for start_s in _starts(record, beats, known, spans.union(af, flutter), recording.duration_s):
        window = np.array([[start_s, min(start_s + LENGTH_S, recording.duration_s)]])
        mv = load_piece(recording, leads, start_s, window[0, 1], 0.0).mv
        near = beats.take(beats.between(*window[0])).moved(-start_s)
        own = {name: spans.intersect(time_set, window) - start_s for name, time_set in known_of.items()}
        excerpt = Excerpt(mv, near, marked[spans.contains(window, marked[:, 1])] - start_s, mean=None, **own)
        found.append(_with_p_waves(excerpt))
    return found


def _rhythms(record: Record, whole: Array) -> tuple[Array, Array, Array]:
    """The span sets of AF, of flutter, and of neither."""
    if record.database in ("mitdb", "cpsc2021", "svdb"):
        reference = record.load()[1]
        fast = spans.union(reference.af, reference.atrial_flutter, reference.vf)
        if record.database == "svdb":  # it has no rhythm marks, and a long run may be either
            runs = spans.runs(reference.labels == "S")
            fast = spans.union(reference.times[runs[np.diff(runs)[:, 0] > 12] - [0, 1]])
        return reference.af, reference.atrial_flutter, spans.subtract(whole, fast)
    words = diagnoses_of(record.path) or frozenset()
    if record.database == "ludb":
        header = record.path.read_text()
        words = frozenset(w for w, text in (("af", "fibrillation"), ("flutter", "flutter")) if text in header)
    unsure = len(words & {"af", "flutter", "sinus"}) > 1 or ("paced" in words and "sinus" not in words)
    unsure |= record.database == "afpdb" and record.name.startswith("p") and record.name.endswith("c")
    kinds = ("af" in words, "flutter" in words, not words & {"af", "flutter"})
    af, flutter, neither = (whole if kind and not unsure else spans.empty() for kind in kinds)
    return af, flutter, neither


def _marked_p_waves(record: Record, beats: Beats) -> tuple[Array, Array]:
    """The cardiologists' P waves, as rows of onset and peak, and the span set in which all are marked."""
    if record.database == "qtdb":
        marks = read_lead_marks(record.path, "q1c")
        # Only some cycles are marked, and each from its own P wave to the next one's.
        rows = beats.times.searchsorted(marks.p[:, PEAK]).clip(0, len(beats) - 2)
        cycles = np.column_stack([marks.p[:, PEAK] - 0.2, beats.times[rows + 1] - 0.32])
        return marks.p[:, [ONSET, PEAK]], spans.union(cycles, bridge_s=0.2)
    if record.database != "ludb":
        return spans.empty(), spans.empty()
    leads = [read_lead_marks(record.path, lead) for lead in LEADS]
    second, every = leads[LEADS.index("ii")], np.concatenate([lead.p for lead in leads])
    if not len(second.p):  # dissociated P waves are not marked
        return spans.empty(), spans.empty()
    near = np.abs(every[:, PEAK] - second.p[:, PEAK, None]) < _SAME_WAVE_S
    agreed = np.array([np.nanmedian(every[rows], axis=0) for rows in near])
    return ((agreed + second.p) / 2)[:, [ONSET, PEAK]], np.array([second.span])


def _starts(record: Record, beats: Beats, marked: Array, fast: Array, duration_s: float) -> Iterator[float]:
    """Evenly through the record and its AF; at its marks; and at S beats, which AF is mistaken for."""
    if duration_s <= LENGTH_S:
        yield 0.0
        return
    rng = np.random.default_rng(int(record.sha256[:8], 16))
    count = 2 if duration_s < 65 else max(round(PER_HALF_HOUR * duration_s / 1800), 6)
    middles = [np.linspace(0, duration_s, count), *(np.arange(a, b, LENGTH_S / 2) for a, b in marked)]
    for chosen in (beats.times[beats.labels == "S"], beats.times[spans.contains(fast, beats.times)]):
        middles.append(rng.permutation(chosen)[: count // 2 * (duration_s >= 65)])
    yield from np.unique(np.floor((np.concatenate(middles) - LENGTH_S / 2).clip(0, duration_s - LENGTH_S)))


def _with_p_waves(excerpt: Excerpt) -> Excerpt:
    """With its mean beat; and where no cardiologist marked the P waves, with those that the mean shows."""
    if len(fast := spans.union(excerpt.af, excerpt.flutter)):
        return replace(excerpt, p_waves=spans.empty(), p_known=fast)
    mean = mean_beat(excerpt.mv, excerpt.beats, excerpt.p_waves) if len(excerpt.neither) else None
    if mean is None or len(excerpt.p_waves):
        return replace(excerpt, mean=mean)
    peaks = excerpt.beats.times[mean.rows] + mean.p_peak_s
    cycles = np.column_stack([excerpt.beats.times[mean.rows - 1], excerpt.beats.times[mean.rows]])
    p_waves = np.column_stack([np.full(len(peaks), np.nan), peaks])
    return replace(excerpt, p_waves=p_waves, p_known=spans.union(cycles), mean=mean)
