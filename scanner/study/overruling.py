"""The operator's word against the pass's: events added, dismissed, changed and reshaped, on a draft.

An event is made of labelled beats, or is an episode of a rhythm, or stands alone. The first is changed
through its labels, so that counts and events agree; the second by marks; the third by verdicts alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from scanner.core import spans
from scanner.core.beats import LABELS, RUN_BEATS, subtype_code
from scanner.core.errors import ScannerError
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.core.text import printable
from scanner.core.types import Array
from scanner.measure.added_events import st_peak
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import (
    BLOCKS,
    ECTOPIC_LABELS,
    KIND_NAMES,
    KINDS,
    POSSIBLE_KINDS,
    RHYTHM_OF,
    S_RUNS,
    SILENCES,
    ST_KINDS,
    STANDALONE_KINDS,
    V_RUNS,
    Event,
)
from scanner.rhythm.track import RHYTHM_KINDS
from scanner.rhythm.verdicts import denial
from scanner.study.choice import require_label
from scanner.study.draft import Draft
from scanner.study.rhythm_setting import end_vf, fills, give_label, mark_rhythm, open_up, require_signal

NOTE_CHARACTERS = 200
RUNS = (*V_RUNS, *S_RUNS)
_BEATS_OF = {kind: 2 if kind.endswith("couplet") else 1 for kind in ECTOPIC_LABELS if kind not in RUNS}
_INSTANTS = ("r_on_t", "blocked_pac", "failure_to_sense", "failure_to_capture", "multiform_pvc", "other")
_NO_EPISODES = (*_BEATS_OF, "r_on_t", "blocked_pac", "failure_to_sense", *POSSIBLE_KINDS)
# An event of V beats that is changed into one of these keeps its beats, and so stays an event too.
_WITH_V_BEATS = ("av_block_3", "r_on_t", "bigeminy", "trigeminy", "multiform_pvc", "frequent_pvcs")
_EVENT_OF = {rhythm: kind for kind, rhythm in RHYTHM_OF.items()} | {"svt": "svt"}
_CUT_S = 0.25  # on each side, where an episode with no beats is split


def is_episode(event: Event) -> bool:
    """Whether it has a start and an end to move, and can be split and joined."""
    return event.kind in KINDS and event.kind not in _NO_EPISODES


def stretch_of(draft: Draft, start: object, end: object, instant: bool = False) -> tuple[float, float]:
    """The part of a caller's stretch that lies in the recording. With `instant` it may have no length."""
    if not (
        isinstance(start, Real) and isinstance(end, Real) and math.isfinite(start) and math.isfinite(end)
    ):
        raise ScannerError("A start and an end are numbers of seconds from the start of the recording.")
    if end < start or (end == start and not instant):
        raise ScannerError("A stretch must end after it starts.")
    start_s, end_s = max(float(start), 0.0), min(float(end), draft.findings.duration_s)
    if end_s < start_s or (end_s == start_s and not instant):
        raise ScannerError("That time is outside the recording.")
    return start_s, end_s


def described(draft: Draft, kind: object, start: object, end: object, note: object = "") -> Event:
    """A caller's words as an event to add."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise ScannerError(f'{kind!r} is not a kind of event. For one of your own, use "other" and a note.')
    if not isinstance(note, str):
        raise ScannerError("A note must be text.")
    words = printable(note)
    if len(words) > NOTE_CHARACTERS:
        raise ScannerError(f"A note holds up to {NOTE_CHARACTERS} characters, and this has {len(words):,}.")
    return Event(kind, *stretch_of(draft, start, end, kind in (*_INSTANTS, *_BEATS_OF)), 0.0, note=words)


def set_rhythm(draft: Draft, start_s: float, end_s: float, kind: object, subtype: str = "") -> None:
    """Give a stretch one of RHYTHM_KINDS in place of those that it has."""
    if not isinstance(kind, str) or kind not in RHYTHM_KINDS:
        raise ScannerError(f"{kind!r} is not a rhythm. Use one of {', '.join(sorted(RHYTHM_KINDS))}.")
    if kind == "asystole":
        add(draft, Event(kind, start_s, end_s, 0.0))
        return
    mark_rhythm(draft, kind, start_s, end_s, subtype)
    if kind in _EVENT_OF:
        draft.judge(Event(_EVENT_OF[kind], start_s, end_s, 0.0), "added")
    if kind in ("unreadable", "vf", "ventricular"):  # the rhythm goes on beneath these
        return
    for other in {"paced": ("af", "flutter"), "av_block_3": ("af", "flutter", "paced")}.get(kind, ("paced",)):
        draft.mark(f"not_{other}", (start_s, end_s))
    asystole = draft.findings.events.of_kind("asystole")
    if kind not in BLOCKS and fills(
        spans.union(asystole.rows(start_s, end_s)[:, [START, END]]), start_s, end_s
    ):
        for event in asystole.between(start_s, end_s):
            take_away(draft, event)
            rest = spans.subtract(np.array([[event.start, event.end]]), np.array([[start_s, end_s]]))
            for first_s, last_s in spans.lasting(rest, draft.findings.criteria.asystole_s).tolist():
                add(draft, replace(event, start=first_s, end=last_s))


def add(draft: Draft, event: Event) -> Event:
    """Make the study hold an event of this kind, time, lead, subtype and note. Returns it as it is stored."""
    if event.kind in ECTOPIC_LABELS:
        event = _on_beats(draft, event)
    elif event.kind in RHYTHM_OF:
        mark_rhythm(draft, RHYTHM_OF[event.kind], event.start, event.end, event.subtype)
    else:
        event = _standing_alone(draft, event)
    draft.judge(event, "added", event.note)
    return event


def _on_beats(draft: Draft, event: Event) -> Event:
    """A run takes all the beats of its stretch. A single or a couplet takes the likeliest."""
    label, count = ECTOPIC_LABELS[event.kind], _BEATS_OF.get(event.kind, 0)
    reach_s = BEAT_GUARD_S if count else 0.0
    require_signal(draft, event.start, event.end)
    open_up(draft, event.start - BEAT_GUARD_S, event.end + BEAT_GUARD_S, label, wholly=True)
    rows = draft.rows(event.start - reach_s, event.end + reach_s)
    if len(rows) < (needed := count or RUN_BEATS):
        raise ScannerError(
            f'"{KIND_NAMES[event.kind]}" takes {needed} beat{"s" * (needed > 1)}, and there '
            f"{'is' if len(rows) == 1 else 'are'} {len(rows)} here. Choose a longer stretch, or insert beats."
        )
    if count:
        times = draft.beats.times
        early = np.round(times[rows] - times[(rows - 1).clip(0)], 1)
        odd = np.convolve(np.isin(draft.beats.labels[rows], ("S", "V", "F")), np.ones(count), "valid")
        off_middle = np.abs(times[rows] - (event.start + event.end) / 2)
        rows = rows[np.lexsort((off_middle[: len(odd)], early[: len(odd)], -odd))[0] :][:count]
    give_label(draft, rows, label)
    if event.kind == "ventricular_escape":
        draft.set(rows, subtype_codes=subtype_code("escape"))
    elif count:
        draft.set(rows[draft.beats.subtype_codes[rows] == subtype_code("escape")], subtype_codes=0)
    return replace(event, start=float(draft.beats.times[rows[0]]), end=float(draft.beats.times[rows[-1]]))


def _standing_alone(draft: Draft, event: Event) -> Event:
    """It takes in those of its kind that it overlaps, so that no time is counted twice."""
    findings = draft.findings
    if event.kind in SILENCES:
        require_signal(draft, event.start, event.end)
        if fills(findings.blocked, event.start, event.end):
            draft.mark("not_vf", spans.intersect(findings.vf, np.array([[event.start, event.end]])))
            draft.mark("readable", (event.start, event.end))
    if event.kind in ST_KINDS and event.lead is None:
        slots = range(len(findings.lead_names))
        slot = max(slots, key=lambda slot: st_peak(findings.st, event.kind, slot, event.start, event.end)[0])
        event = replace(event, lead=findings.lead_names[slot])
    for other in findings.events.of_kind(event.kind).between(event.start, event.end):
        overlaps = other.start < event.end and event.start < other.end and event.kind != "other"
        same = max(abs(other.start - event.start), abs(other.end - event.end)) <= 2 * BEAT_GUARD_S
        if (overlaps or same) and other.lead == event.lead and other not in draft.gone:
            take_away(draft, other)
            notes = "; ".join(dict.fromkeys(filter(None, (other.note, event.note))))
            event = replace(
                event, start=min(event.start, other.start), end=max(event.end, other.end), note=notes
            )
    return event


def take_away(draft: Draft, event: Event, parts: Array | None = None) -> None:
    """End an event; or only the span set `parts` of it, where it does not stand alone. Its beats become N."""
    draft.gone.add(event)
    if event.kind in STANDALONE_KINDS:
        draft.judge(event, "replaced")
        return
    for start_s, end_s in [[event.start, event.end]] if parts is None else parts.tolist():
        if event.kind in ECTOPIC_LABELS:
            draft.relabel(draft.rows(start_s, end_s, ECTOPIC_LABELS[event.kind]), "N")
        elif event.kind == "vf":
            end_vf(draft, start_s, end_s, "N")
        elif event.kind in RHYTHM_OF:
            draft.marks.append(denial(event.kind, start_s, end_s))


def dismiss(draft: Draft, event: Event, label: str | None = None) -> None:
    """Not this event. Its ectopic beats, or the beats that are found in VF, get `label` if one is given."""
    if label is not None:
        require_label(label, LABELS)
    own = ECTOPIC_LABELS.get(event.kind)
    if own and label == own:
        raise ScannerError(f"Beats that stay {label} make the same event again. Change its kind instead.")
    if own and label:
        give_label(draft, draft.rows(event.start, event.end, own), label)
    elif own:
        rhythm = "ventricular" if own == "V" else "svt"
        around = np.array([[event.start - 1.0, event.end + 1.0]])
        draft.mark(f"not_{rhythm}", spans.intersect(draft.review.stated.holds(rhythm), around))
    elif event.kind == "vf":
        end_vf(draft, event.start, event.end, label)
        if label:
            give_label(draft, draft.rows(event.start, event.end), label)
    elif event.kind in RHYTHM_OF:
        take_away(draft, event)
    draft.judge(event, "relabelled" if own and label else "rejected", event.description)


def restore(draft: Draft, events: Sequence[Event]) -> None:
    """Bring back some of `Review.dismissed`."""
    draft.review = draft.review.without_verdicts(*events, same_time_only=True)
    for event in events:
        if event.verdict == "relabelled":
            draft.relabel(draft.rows(event.start, event.end), ECTOPIC_LABELS[event.kind])


def change(draft: Draft, event: Event, kind: str, note: str = "", subtype: str = "") -> Event:
    """Make an event one of another kind. A pause that AV block explains is no less a pause, and stays."""
    start_s, end_s = event.start, event.end
    if start_s == end_s and kind not in (*_INSTANTS, *_BEATS_OF):
        times, near = draft.beats.times, draft.beats.between(start_s, np.nextafter(end_s, np.inf))
        start_s = float(times[near.start - 1]) if near.start else 0.0
        end_s = float(times[near.stop]) if near.stop < len(times) else draft.findings.duration_s
    new = described(draft, kind, start_s, end_s, note or event.note)
    new = replace(new, subtype=subtype, lead=event.lead if kind in ST_KINDS else None)
    if event.kind in ECTOPIC_LABELS and kind in ECTOPIC_LABELS:
        new = add(draft, new)
        take_away(draft, event, _outside(event, new.start, new.end))
        return new
    if event.kind in SILENCES and kind in BLOCKS:
        draft.judge(event, "confirmed")
    elif not (
        (event.kind == "vf" and kind in (*SILENCES, *RUNS, "vf", "unreadable"))
        or (ECTOPIC_LABELS.get(event.kind) == "V" and kind in (*_WITH_V_BEATS, "vf", "unreadable"))
    ):
        take_away(draft, event)
    return add(draft, new)


def reshape(draft: Draft, event: Event, start_s: float, end_s: float) -> Event:
    """Give an episode another start and end."""
    _require_episodes([event])
    new = described(draft, event.kind, start_s, end_s, event.note)
    take_away(draft, event, _outside(event, new.start, new.end))
    return add(draft, _retimed(draft, event, new.start, new.end))


def split(draft: Draft, event: Event, start_s: float, end_s: float) -> None:
    """Cut a stretch out of an episode. For one time, that is the beat of a run, or else the RR interval."""
    _require_episodes([event])
    if start_s == end_s:
        start_s, end_s = _cut_at(draft, event, start_s)
    if not event.start < start_s < end_s < event.end:
        raise ScannerError("Split an episode at a time inside it.")
    take_away(draft, event, np.array([[start_s, end_s]]))
    for first_s, last_s in ((event.start, start_s), (end_s, event.end)):
        if event.kind not in RUNS or len(draft.rows(first_s, last_s)) >= RUN_BEATS:
            add(draft, _retimed(draft, event, first_s, last_s))


def _cut_at(draft: Draft, event: Event, time_s: float) -> tuple[float, float]:
    times = draft.beats.times[draft.rows(event.start, event.end)]
    if event.kind in RUNS:
        beat_s = float(times[np.abs(times - time_s).argmin()])
        return beat_s - BEAT_GUARD_S, beat_s + BEAT_GUARD_S
    times = times[(times > event.start) & (times < event.end)]
    after = int(times.searchsorted(time_s))
    if 0 < after < len(times) and event.kind != "vf":
        return float(times[after - 1]), float(times[after])
    return time_s - _CUT_S, time_s + _CUT_S


def join(draft: Draft, events: Sequence[Event]) -> Event:
    """Make one episode of several, and of the time between them."""
    _require_episodes(events)
    if len(events) < 2 or len({(event.kind, event.lead) for event in events}) > 1:
        raise ScannerError("Joining takes two or more episodes of one kind.")
    for event in events:
        take_away(draft, event, spans.empty())
    start_s, end_s = min(event.start for event in events), max(event.end for event in events)
    notes = "; ".join(dict.fromkeys(event.note for event in events if event.note))
    worst = max(events, key=lambda event: event.severity)
    return add(draft, replace(_retimed(draft, worst, start_s, end_s), note=notes))


def _retimed(draft: Draft, event: Event, start_s: float, end_s: float) -> Event:
    """A type of block that the operator gave is kept. One that was measured is measured again."""
    subtype = draft.review.stated.block_type(event.start, event.end) if event.kind == "av_block_2" else ""
    return replace(event, start=start_s, end=end_s, subtype=subtype)


def _outside(event: Event, start_s: float, end_s: float) -> Array:
    """The span set of an event's time that is not from `start_s` to `end_s`, whose beats are left out too."""
    edge_s = 1e-6 * (event.kind in ECTOPIC_LABELS)
    whole, kept = (
        np.array([[a - edge_s, b + edge_s]]) for a, b in ((event.start, event.end), (start_s, end_s))
    )
    return spans.subtract(whole, kept)


def _require_episodes(events: Sequence[Event]) -> None:
    if odd := next((event for event in events if not is_episode(event)), None):
        raise ScannerError(f'"{KIND_NAMES[odd.kind]}" is no episode, so it has no start or end to change.')
