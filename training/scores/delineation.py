"""Delineation on LUDB, and on records slowed to a long QT: python -m training.scores.delineation

Each record is scanned with models that never saw its patient.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from scanner.analysis.pipeline import analyse
from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.evaluation.lead_marks import LEADS, PEAK, read_lead_marks
from scanner.evaluation.waves import WaveMarks, limits_table, read_wave_marks
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from training.data import Record, checked, records
from training.examples.delineation.marked import beat_limits
from training.examples.noise import samples
from training.folds import held_out

LUDB_LEADS = ("ii", "v5")
STRETCH = 1.9  # takes a QT of 400 ms at 67 a minute to 640 ms at 38
KEPT_S = 0.08  # on each side of a beat's time
P_WAVE_S = 0.2  # before the QRS onset

Case = tuple[Recording, WaveMarks]


def marked(record: Record) -> Case:
    """For LUDB, two leads, with the earlier of their onsets and the later of their ends."""
    recording = open_recording(record.path)
    if record.database == "qtdb":
        return recording, read_wave_marks(record.path)
    marks = [read_lead_marks(record.path, lead) for lead in LUDB_LEADS]
    times = marks[0].qrs[:, PEAK]
    first, second = (beat_limits(lead, times) for lead in marks)
    limits = np.column_stack([np.fmin(first, second)[:, 0], np.fmax(first, second)[:, 1:]])
    mv = samples(recording)[[LEADS.index(lead) for lead in LUDB_LEADS]]
    return Recording.from_array(mv, recording.fs), WaveMarks(times, np.full(len(times), "N"), limits)


def slowed(recording: Recording, marks: WaveMarks, beat_times: Array) -> Case:
    """All but the QRS complexes is stretched in time, and the marks move with it."""
    kept = np.add.outer(beat_times, [-KEPT_S, KEPT_S]).ravel()
    before = np.maximum.accumulate(np.concatenate([[0], kept, [recording.duration_s]]))
    after = np.append(0, np.cumsum(np.diff(before) * np.resize([STRETCH, 1], len(before) - 1)))
    columns = recording.fs * np.interp(np.arange(0, after[-1], 1 / recording.fs), after, before)
    mv = np.array([np.interp(columns, np.arange(len(lead)), lead) for lead in samples(recording)])
    times, limits = (np.interp(at, before, after) for at in (marks.times, marks.limits))
    return Recording.from_array(mv, recording.fs), WaveMarks(times, marks.symbols, limits)


def with_blocked_p(plain: Case, slow: Case, slow_beat_times: Array, rng: np.random.Generator) -> Case:
    """The slowed record, with the plain one's median P wave added on or just after each T wave."""
    (recording, marks), fs = slow, slow[0].fs
    span = np.arange(round(P_WAVE_S * fs))
    onsets = plain[1].limits[:, 0]
    starts = np.rint(onsets[onsets > P_WAVE_S] * fs).astype(int) - len(span)
    wave = np.median(np.diff(samples(plain[0])[:, starts[:, None] + span]), axis=1)
    wave = np.cumsum(wave - wave.mean(axis=1, keepdims=True), axis=1)
    lag_s = np.nanmedian(marks.limits[:, 2] - marks.times) + rng.uniform(-0.2, 0.1)
    mv = samples(recording).copy()
    for first in np.rint((slow_beat_times + lag_s) * fs).astype(int):
        part = mv[:, first : first + wave.shape[1]]
        part += wave[:, : part.shape[1]]
    return Recording.from_array(mv, fs), marks


def variants(record: Record, rng: np.random.Generator) -> Iterator[tuple[str, Case, Beats]]:
    """The record as it is, slowed, and slowed with blocked P waves: each with the beats of its scan."""
    plain, models = marked(record), held_out(record)
    beats = analyse(plain[0], models=models).beats
    yield "as recorded", plain, beats
    slow = slowed(*plain, beats.times)
    beats = analyse(slow[0], models=models).beats
    yield "slowed", slow, beats
    blocked = with_blocked_p(plain, slow, beats.times, rng)
    yield "slowed, with blocked P waves", blocked, analyse(blocked[0], models=models).beats


def main() -> None:
    rng, scans = np.random.default_rng(0), defaultdict(list)
    for record in [*records("qtdb", annotator="q1c"), *checked("ludb")]:
        for name, (_, marks), beats in variants(record, rng):
            scans[f"{record.database}, {name}"].append((marks, beats))
    for title, scored in scans.items():
        print(f"## {title}\n\n{limits_table(scored)}\n")


if __name__ == "__main__":
    main()
