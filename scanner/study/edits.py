"""The operator's edits of beats, stretches and details. Each is one undo step, saved when it returns."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import numpy as np

from scanner.core import spans
from scanner.core.beats import CATCH_ALL, CLASS_COUNT, LABELS, Beats
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Patient
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.marks import Mark
from scanner.rhythm.premature import labels_at_limit
from scanner.rhythm.review import LABELS_CHECKED, Review
from scanner.rhythm.timing import MEMORY_S, Timing
from scanner.study.beat_changes import RowChange
from scanner.study.choice import Indices, chosen, require_label
from scanner.study.details import Splice, Start, to_json
from scanner.study.draft import review_splices
from scanner.study.noise_classes import is_noise
from scanner.study.overruling import stretch_of
from scanner.study.relabelling import CONDUCTED, labelled
from scanner.study.rhythm_setting import mark_rhythm
from scanner.study.storage.journal import Effect
from scanner.study.study import Study
from scanner.study.templates import MARKERS, P_ONSET, main_label, marker_times, p_peaks

CLOSEST_BEATS_S = 0.12  # two peaks nearer than this are one complex
NOISE_REACH_S = 0.25  # an artifact that was taken for a beat spoils this much on each side
MARKER_RANGE_MS = (-400.0, 900.0)
P_ONSET_RANGE_MS = (-900.0, 0.0)

_MARK_NAMES = {"noise": "noise", "readable": "readable", "af": "AF", "not_af": "not AF"}


def confirm_labels(study: Study, indices: Indices) -> None:
    """Say that the labels of beats are right. They count as the operator's from then on."""
    rows = chosen(indices, len(study.beats))
    rows = rows[~study.beats.edited[rows]]
    if len(rows):
        change = RowChange.update(study.beats, rows, confidence=1.0, edited=True)
        study.commit("beats", f"Confirm the label of {study.words.beats(rows)}", Effect(change))


def finish_labels(study: Study, indices: Indices) -> None:
    """Say that the likeliest mistakes have been gone through, and that these beats' labels are right."""
    draft, rows = study.draft(), chosen(indices, len(study.beats))
    draft.set(rows, confidence=1.0, edited=True)
    draft.review = draft.review.revised(checks=(LABELS_CHECKED,))
    study.commit_draft(f"Check the likeliest wrong labels, and confirm {len(rows):,}", draft, "beats")


def delete_beats(study: Study, indices: Indices) -> None:
    """Remove false detections. The interval across them counts as a true one."""
    rows = chosen(indices, len(study.beats))
    if len(rows):
        change = RowChange.exchange(removed=study.beats.take(rows))
        study.commit("beats", f"Delete {study.words.beats(rows)}", Effect(change))


def insert_beat(study: Study, time_s: float, label: str = "") -> int:
    """Add a missed beat, snapped to its peak. Returns its index.

    With no `label` it takes that of its look-alikes; of N and S, the one that its timing gives.
    """
    require_label(label or "N", LABELS)
    beat = _measured_beat(study, time_s, label).replace(edited=np.ones(1), confidence=np.ones(1))
    if not label and beat.labels[0] == "N":
        before = study.beats.take(study.beats.between(beat.times[0] - MEMORY_S, beat.times[0]))
        timing = Timing(Beats.join([before, beat]), study.findings.setting)
        beat = beat.replace(labels=np.where(timing.premature & ~timing.in_af, "S", "N")[-1:])
    label = str(beat.labels[0])
    text = f"Insert a beat labelled {label} at {study.words.time(beat.times[0])}"
    row = int(np.searchsorted(study.beats.times, beat.times[0]))
    following = study.beats.take(slice(row, row + 1))
    # The pass took that beat for an escape because it had missed this one.
    late = following.take(following.of_subtype("escape") & ~following.edited)
    added = Beats.join([beat, late.replace(subtype_codes=np.zeros(len(late)))])
    study.commit("beats", text, Effect(RowChange.exchange(late, added)))
    return row


def move_beat(study: Study, index: int, time_s: float, snap: bool = False) -> int:
    """Put a beat at another time and measure it there. It keeps its label. Returns its new index."""
    rows = chosen(index, len(study.beats))
    old = study.beats.take(rows)
    beat = _measured_beat(study, time_s, str(old.labels[0]), snap, moving=int(rows[0]))
    beat = beat.replace(edited=old.edited, confidence=old.confidence, subtype_codes=old.subtype_codes)
    text = f"Move {study.words.beats(rows)} by {1000 * (beat.times[0] - old.times[0]):+.0f} ms"
    study.commit("beats", text, Effect(RowChange.exchange(old, beat)))
    return int(np.searchsorted(study.beats.times, beat.times[0]))


def _measured_beat(study: Study, time_s: float, label: str, snap: bool = True, moving: int = -1) -> Beats:
    from scanner.analysis.inserted_beat import describe_beat

    study.require_writable()
    if not 0 <= time_s < study.recording.duration_s:
        raise ScannerError("That time is outside the recording.")
    beat = describe_beat(study.recording, study.leads, study.beats, float(time_s), label, snap=snap)
    near = study.beats.between(beat.times[0] - CLOSEST_BEATS_S, beat.times[0] + CLOSEST_BEATS_S)
    if any(row != moving for row in range(near.start, near.stop)):
        raise ScannerError(f"There is already a beat at {study.words.time(beat.times[0])}.")
    return beat


def merge_classes(study: Study, source: int, target: int, sparing: str = "") -> None:
    """Move all of class `source` into `target`.

    If the two classes have different main labels, the beats take the target's, as in `move_to_class`.
    A beat that the operator has labelled otherwise than its class keeps that label, and so do the beats
    labelled `sparing`.
    """
    _require_class(source)
    _require_class(target)
    beats = study.beats
    rows = np.flatnonzero(beats.classes == source)
    if source == target or not len(rows):
        raise ScannerError("Merging needs two different classes, and the first must hold beats.")
    labels = beats.labels[rows]
    singled_out = beats.edited[rows] & (labels != main_label(beats, rows))
    labelling = _taking(beats, rows, merged_label(beats, rows, target), singled_out | (labels == sparing))
    change = RowChange.update(beats, rows, classes=target, **labelling)
    text = f"Merge class {source} ({study.words.beats(rows)}) into class {target}"
    study.commit("beats", text, Effect(change))


def move_to_class(study: Study, indices: Indices, target: int, sparing: str = "") -> None:
    """Move beats into class `target`, where they form new families and take its main label.

    N and S beats keep their label in a class of either, and all do in the catch-all, a class of noise or an
    empty class. So do the beats labelled `sparing`.
    """
    _require_class(target)
    beats = study.beats
    rows = chosen(indices, len(beats))
    rows = rows[beats.classes[rows] != target]
    if len(rows):
        families = beats.families.max() + 1 + np.unique(beats.families[rows], return_inverse=True)[1]
        labelling = _taking(beats, rows, class_label(beats, target), beats.labels[rows] == sparing)
        change = RowChange.update(beats, rows, classes=target, families=families, **labelling)
        study.commit("beats", f"Move {study.words.beats(rows)} to class {target}", Effect(change))


def _require_class(number: int) -> None:
    if number not in range(CLASS_COUNT):
        raise ScannerError(f"There is no class {number!r}: they are numbered 0 to {CATCH_ALL}.")


def class_label(beats: Beats, number: int) -> str:
    """The label that a class gives to beats that join it, or "" if it stands for no one shape."""
    rows = np.flatnonzero(beats.classes == number)
    return "" if number == CATCH_ALL or is_noise(beats, rows) else main_label(beats, rows)


def merged_label(beats: Beats, rows: Array, target: int) -> str:
    """The label that class `target` gives to the class made of `rows`; "" if the two are of one shape."""
    label = class_label(beats, target)
    return label if _differs(np.array([main_label(beats, rows)]), label)[0] else ""


def _differs(labels: Array, label: str) -> Array:
    return ~np.isin(labels, CONDUCTED if label in CONDUCTED else label)


def _taking(beats: Beats, rows: Array, label: str, kept: Array) -> dict[str, Array]:
    """The columns by which those of `rows` whose label is of another shape take `label`, unless `kept`."""
    return labelled(beats, rows, label, _differs(beats.labels[rows], label) & ~kept) if label else {}


def redelineate(study: Study, indices: Indices, markers: Mapping[str, float]) -> None:
    """Set markers (`P_ONSET` or columns in `MARKERS`, in ms from each R peak) and measure ST again.

    Where the J point moves and the ST point is not given, the ST point follows it. T ends all move by
    the same amount, which brings their median to the marker, so that QT still follows the rate.
    So do P onsets, so that a PR that grows still does; none passes its peak, and no beat gains a P wave.
    """
    from scanner.waves.st_levels import remeasure_st

    study.require_writable()
    beats = study.beats
    rows = chosen(indices, len(beats))
    _require_markers(markers)
    if not len(rows) or not markers:
        return
    placed = _placed(beats, rows, markers)
    onsets, offsets = (placed.get(name, getattr(beats, name)[rows]) for name in ("onsets", "offsets"))
    if np.any(onsets >= offsets):
        raise ScannerError("The QRS onset must come before the J point.")
    if P_ONSET in placed:
        if np.isnan(placed[P_ONSET]).all():
            raise ScannerError("There is no P onset to move: no PR was measured here.")
        placed[P_ONSET] = np.minimum(placed[P_ONSET], p_peaks(study.findings, rows))
    if np.any(placed.get(P_ONSET, beats.p_onsets[rows]) >= onsets):
        raise ScannerError("The P onset must come before the QRS onset.")
    if placed.keys() & {"isoelectrics", "st_points"}:
        measured = remeasure_st(study.recording, study.leads, with_markers(beats, rows, markers), rows)
        placed |= {name: getattr(measured, name)[rows] for name in ("st_points", "st_uv", "st_slope_uv_s")}
    change = RowChange.update(beats, rows, **placed)
    study.commit("beats", f"Redelineate {study.words.beats(rows)}", Effect(change))


def with_markers(beats: Beats, indices: Indices, markers: Mapping[str, float]) -> Beats:
    """The beats with their markers where `redelineate` would put them, before ST is measured again."""
    rows = chosen(indices, len(beats))
    placed = _placed(beats, rows, markers)
    p_onsets, onsets = (placed.get(name, marker_times(beats, name)[rows]) for name in (P_ONSET, "onsets"))
    return RowChange.update(beats, rows, **placed, pr_intervals=onsets - p_onsets).applied_to(beats)


def _placed(beats: Beats, rows: Array, markers: Mapping[str, float]) -> dict[str, Array]:
    placed = {name: beats.times[rows] + offset_ms / 1000 for name, offset_ms in markers.items()}
    for name in placed.keys() & {P_ONSET, "t_ends"}:
        own_s = marker_times(beats, name)[rows] - beats.times[rows]
        if not np.isnan(own_s).all():
            own_s -= np.nanmedian(own_s)
        placed[name] += own_s if name == P_ONSET else np.nan_to_num(own_s)
    if "offsets" in placed:
        placed.setdefault("st_points", np.full(len(rows), np.nan))
    return placed


def _require_markers(markers: Mapping[str, float]) -> None:
    for name, offset_ms in markers.items():
        if name not in (P_ONSET, *MARKERS):
            raise ScannerError(f"{name!r} is not a marker. Use one of {', '.join((P_ONSET, *MARKERS))}.")
        earliest, latest = P_ONSET_RANGE_MS if name == P_ONSET else MARKER_RANGE_MS
        if not earliest <= offset_ms <= latest:
            raise ScannerError(f"A marker must lie {earliest:g} to {latest:+g} ms from the R peak.")
    in_order = [markers[name] for name in MARKERS if name in markers]
    if in_order != sorted(in_order):
        raise ScannerError("The markers must run in order: isoelectric, onset, J point, ST point, T end.")


def mark(study: Study, kind: str, start: float, end: float) -> None:
    """Call the stretch from `start` to `end` seconds "noise", "readable", "af" or "not_af".

    In AF, automatic S beats become N.
    """
    if kind not in _MARK_NAMES:
        raise ScannerError(f"A stretch can be marked as {', '.join(_MARK_NAMES)}, not {kind!r}.")
    draft = study.draft()
    stretch = stretch_of(draft, start, end)
    if kind == "af":
        mark_rhythm(draft, kind, *stretch)
    else:
        draft.mark(kind, stretch)
    study.commit_draft(f"Mark the time {study.words.stretch(*stretch)} as {_MARK_NAMES[kind]}", draft)


def set_worn(study: Study, hook_up_s: float, removal_s: float) -> None:
    """Move the times of hook-up and removal. Time that the pass left out as unworn is scanned for beats."""
    from scanner.analysis.rescan import beats_outside

    study.require_writable()
    hook_up_s, removal_s = max(float(hook_up_s), 0.0), min(float(removal_s), study.recording.duration_s)
    if not hook_up_s < removal_s:
        raise ScannerError("Hook-up must come before removal.")
    earlier = [study.signal.worn, *((m.start, m.end) for m in study.review.marks if m.kind == "worn")]
    unscanned = spans.subtract(np.array([[hook_up_s, removal_s]]), spans.union(np.array(earlier)))
    added = beats_outside(study.recording, study.leads, study.beats, unscanned)
    review = study.review.with_marks(Mark("worn", hook_up_s, removal_s))
    text = f"Analyse {study.words.stretch(hook_up_s, removal_s)}"
    change = RowChange.exchange(added=added) if len(added) else None
    study.commit("events", text, Effect(change, review_splices(study.details, review)))


def mark_beats_as_noise(study: Study, indices: Indices) -> None:
    """Remove beats and mark their place as noise, so that no interval or pause is measured across it."""
    rows = chosen(indices, len(study.beats))
    if len(rows):
        text = f"Mark {study.words.beats(rows)} as noise"
        study.commit("beats", text, as_noise(study, rows, spans.empty(), study.review))


def as_noise(study: Study, rows: Array, more: Array, review: Review) -> Effect:
    """Remove `rows`, and mark their time and the spans `more` in `review`. Their neighbours stay readable."""
    times = study.beats.times
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
    firsts, lasts = np.array([(run[0], run[-1]) for run in runs], np.int64).reshape(-1, 2).T
    before = np.where(firsts > 0, times[firsts - 1], -np.inf)
    after = np.where(lasts + 1 < len(times), times[np.minimum(lasts + 1, len(times) - 1)], np.inf)
    starts = np.maximum(times[firsts] - NOISE_REACH_S, (before + times[firsts]) / 2)
    ends = np.minimum(times[lasts] + NOISE_REACH_S, (after + times[lasts]) / 2)
    noise = spans.union(
        np.clip(spans.union(np.column_stack([starts, ends]), more), 0, study.signal.duration_s)
    )
    marked = review.with_marks(*(Mark("noise", *span) for span in noise.tolist()))
    change = RowChange.exchange(removed=study.beats.take(rows)) if len(rows) else None
    return Effect(change, review_splices(study.details, marked))


def set_criteria(study: Study, criteria: Criteria) -> None:
    """A new limit of prematurity also sorts the automatic N and S beats again."""
    change = None
    if criteria.premature_pct != study.criteria.premature_pct:
        labels = labels_at_limit(study.beats, study.automatic().beats, study.findings.setting, criteria)
        rows = np.flatnonzero(labels != study.beats.labels)
        change = RowChange.update(study.beats, rows, labels=labels[rows]) if len(rows) else None
    text = f"Use the {criteria.preset} criteria" if criteria.preset else "Change the criteria"
    _set(study, "criteria", [criteria], text, change)


def set_patient(study: Study, patient: Patient) -> None:
    """Replace the patient's details. Whether there is a pacemaker decides whether its faults are events."""
    if patient.pacemaker not in ("", "yes", "no"):
        raise ScannerError(f'A patient\'s pacemaker is "yes", "no" or "", not {patient.pacemaker!r}.')
    _set(study, "patient", [patient], "Change the patient's details")


def set_start(study: Study, start: datetime | None, date_known: bool = True) -> None:
    """Set the clock time of the first sample. Beats and diary entries keep their place in the signal."""
    _set(study, "start", [Start(start, date_known)], "Change the start time")


def set_diary(study: Study, diary: Iterable[DiaryEntry], text: str = "Edit the diary") -> None:
    """Replace the whole diary. `text` names the edit in the history."""
    _set(study, "diary", sorted(diary, key=lambda entry: entry.time_s), text)


def set_report(study: Study, report: Mapping[str, Any], text: str = "Edit the report") -> None:
    """Replace the report's changes, which must be fit for JSON. `text` names the edit in the history."""
    _set(study, "report", [json.loads(to_json(dict(report)))], text)


def _set(study: Study, part: str, items: Iterable[Any], text: str, rows: RowChange | None = None) -> None:
    """Nothing is recorded where nothing would change."""
    splice = Splice.to(study.details, part, items)
    if splice.before or splice.after:
        study.commit(part, text, Effect(rows, (splice,)))
