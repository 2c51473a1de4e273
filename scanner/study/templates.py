"""What a group of beats looks like: its count, main label, most typical beat and median waveform."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scanner.core.beats import CLASS_COUNT, LABELS, Beats
from scanner.core.columns import median_past_nan
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.rhythm.events import Event

MARKERS = ("isoelectrics", "onsets", "offsets", "st_points", "t_ends")
P_ONSET = "p_onsets"  # a marker of beats that have a PR; the isoelectric point may lie on either side of it
BEFORE_S = 0.3
AFTER_S = 0.6
TEMPLATE_BEATS = 64
_SHAPES = ("NS", "VF", "P", "Q")  # the labels that share one
_CANDIDATES = 256
_PR_LEVEL_S = -0.075  # where a beat with no isoelectric marker is levelled
_LEVEL_HALF_S = 0.01
_AROUND_PEAK_S = 10.0
_REFERENCE_BEATS = 15
_FROM_EPISODE_S = (120.0, 180.0)


class Scanned(Protocol):
    """A study, or a snapshot of one."""

    @property
    def beats(self) -> Beats: ...
    @property
    def recording(self) -> Recording: ...
    @property
    def leads(self) -> tuple[int, ...]: ...


@dataclass(frozen=True, eq=False)
class Group:
    """One of the ten classes."""

    number: int
    indices: Array  # its beats, ascending
    label: str  # the main one; "" if it is empty
    label_counts: dict[str, int]  # of the labels that occur, commonest first
    representative: int  # a beat's index; -1 if it is empty

    @property
    def count(self) -> int:
        return len(self.indices)


@dataclass(frozen=True, eq=False)
class Template:
    times_s: Array  # from the R peak
    mv: Array  # (slots, samples), with the PR level at zero
    markers_ms: dict[str, float]  # for each of MARKERS, from the R peak; NaN where not measurable
    count: int  # the beats that went into it


def class_summaries(study: Scanned) -> list[Group]:
    """All ten classes by number, the empty ones too."""
    beats = study.beats
    return [_group(beats, number, np.flatnonzero(beats.classes == number)) for number in range(CLASS_COUNT)]


def _group(beats: Beats, number: int, rows: Array) -> Group:
    counts = label_counts(beats, rows)
    return Group(number, rows, group_label(counts), counts, representative(beats, rows))


def label_counts(beats: Beats, indices: Array) -> dict[str, int]:
    """The count of each label that occurs among the beats, commonest first."""
    codes = beats.labels.view(np.uint32)[indices]
    counts = {label: int(np.count_nonzero(codes == ord(label))) for label in LABELS}
    return {label: counts[label] for label in sorted(counts, key=lambda k: -counts[k]) if counts[label]}


def group_label(counts: Mapping[str, int]) -> str:
    """What a group with these counts of labels says: the commonest label of its commonest shape; or ""."""
    if not counts:
        return ""
    shape = max(_SHAPES, key=lambda labels: sum(counts.get(label, 0) for label in labels))
    return max(shape, key=lambda label: counts.get(label, 0))


def main_label(beats: Beats, indices: Array) -> str:
    """The `group_label` of the beats at `indices` (n,)."""
    return group_label(label_counts(beats, indices))


def spread(indices: Array, limit: int) -> Array:
    """At most `limit` of `indices` (n,), evenly spaced."""
    rows = np.asarray(indices, np.int64)
    return rows if len(rows) <= limit else rows[np.linspace(0, len(rows) - 1, limit).astype(np.int64)]


def typical(beats: Beats, indices: Array) -> Array:
    """Some of `indices` (n,): those of the main label, and of these the cleanest."""
    rows = spread(indices, _CANDIDATES)
    rows = rows[beats.labels[rows] == main_label(beats, rows)]
    clean_leads = beats.clean[rows].sum(axis=1)
    cleanest = rows[clean_leads == clean_leads.max()]
    return cleanest if 4 * len(cleanest) >= len(rows) else rows


def representative(beats: Beats, indices: Array) -> int:
    """The index of a clean beat of middling confidence and the most usual shape and timing; -1 for none."""
    if not len(indices):
        return -1
    rows = typical(beats, indices)
    around = beats.times.take(rows[:, None] + [-1, 0, 1], mode="clip")
    timing = np.log(np.maximum(np.diff(around), 0.1))
    oddness = _oddness(beats.signatures[rows].reshape(len(rows), -1).astype(np.float32)) + _oddness(timing)
    # A doubtful beat may not be of the group's kind, and the surest would hide a wrong label.
    sureness = beats.confidence[rows]
    low, high = np.sort(sureness)[[int(0.3 * len(rows)), int(0.7 * len(rows))]]
    return int(rows[np.argmin(np.where((sureness >= low) & (sureness <= high), oddness, np.inf))])


def _oddness(values: Array) -> Array:
    """How far each row is from the median row, over the mean of those distances."""
    distances = np.abs(values - median_past_nan(values)).sum(axis=1)
    return distances / (distances.mean() + 1e-6)


def window_times(study: Scanned, before_s: float = BEFORE_S, after_s: float = AFTER_S) -> Array:
    """Seconds from the R peak of each sample that `beat_windows` gives."""
    fs = study.recording.fs
    return np.arange(-round(before_s * fs), round(after_s * fs) + 1) / fs


def beat_windows(
    study: Scanned, indices: Array, before_s: float = BEFORE_S, after_s: float = AFTER_S
) -> Array:
    """Unfiltered mV round each beat, (beats, slots, samples), with its PR level at zero; NaN in gaps."""
    beats, recording = study.beats, study.recording
    rows = np.asarray(indices, np.int64)
    times_s = window_times(study, before_s, after_s)
    windows = np.empty((len(rows), len(study.leads), len(times_s)), np.float32)
    firsts = np.rint((beats.times[rows] + times_s[0]) * recording.fs).astype(np.int64)
    for window, first in zip(windows, firsts.tolist(), strict=True):
        window[:] = recording.read(first, first + len(times_s), study.leads)

    level_s = beats.isoelectrics[rows] - beats.times[rows]
    level_s = np.clip(np.where(np.isnan(level_s), _PR_LEVEL_S, level_s), times_s[0], times_s[-1])
    used = (np.abs(times_s - level_s[:, None]) <= _LEVEL_HALF_S)[:, None, :] & ~np.isnan(windows)
    levels = np.where(used, windows, 0).sum(axis=2) / np.maximum(used.sum(axis=2), 1)
    windows -= levels[:, :, None]
    return windows


def template(
    study: Scanned, indices: Array, before_s: float = BEFORE_S, after_s: float = AFTER_S
) -> Template:
    """The median waveform and median markers of a sample of the group's clean beats."""
    beats = study.beats
    rows = spread(typical(beats, indices), TEMPLATE_BEATS) if len(indices) else np.empty(0, np.int64)
    offsets_s = np.column_stack([getattr(beats, name)[rows] - beats.times[rows] for name in MARKERS])
    return Template(
        window_times(study, before_s, after_s),
        median_past_nan(beat_windows(study, rows, before_s, after_s)),
        dict(zip(MARKERS, (1000 * median_past_nan(offsets_s)).tolist(), strict=True)),
        len(rows),
    )


def st_templates(
    study: Scanned, findings: Findings, episode: Event, before_s: float, after_s: float
) -> tuple[Template, Template, float]:
    """The median N beat from two minutes before an ST episode, that at its peak, and the peak's time.

    Where the recording has no such beats, later ones serve: before the episode, or failing that after it.
    """
    beats, peak_s = study.beats, findings.peak_s(episode) or episode.start

    def normal(*edges_s: float) -> Array:
        rows = beats.between(min(edges_s), max(edges_s))
        return rows.start + np.flatnonzero(beats.labels[rows] == "N")

    reference = normal(*(episode.start - away_s for away_s in _FROM_EPISODE_S))
    if not len(reference):
        reach_s = max(_FROM_EPISODE_S)
        before, after = (
            normal(episode.start - reach_s, episode.start),
            normal(episode.end, episode.end + reach_s),
        )
        reference = (
            before[:_REFERENCE_BEATS] if len(before) >= _REFERENCE_BEATS else after[-_REFERENCE_BEATS:]
        )
    at_peak = normal(peak_s - _AROUND_PEAK_S, peak_s + _AROUND_PEAK_S)
    return template(study, reference, before_s, after_s), template(study, at_peak, before_s, after_s), peak_s


def marker_times(beats: Beats, name: str) -> Array:
    """(beats,) seconds: where one of MARKERS, or P_ONSET, now lies; NaN where a beat has none."""
    return beats.onsets - beats.pr_intervals if name == P_ONSET else getattr(beats, name)


def p_peaks(findings: Findings, indices: Array) -> Array:
    """(n,) seconds: the peak of the P wave that conducts to each of the ascending `indices`; or NaN."""
    peaks = np.full(len(indices), np.nan)
    if len(indices):
        times = findings.beats.times
        waves = findings.p_waves_between(times[indices[0] - 1] if indices[0] else 0.0, times[indices[-1]])
        _, own, found = np.intersect1d(indices, waves.beats, return_indices=True)
        peaks[own] = waves.times[found]
    return peaks
