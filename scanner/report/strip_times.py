"""Which seconds of an event or a stretch its strip shows."""

import numpy as np

from scanner.report.subject import Subject
from scanner.rhythm.events import BLOCKS, RATE_EXTREMES, Event
from scanner.rhythm.fates import BLOCK_TYPES, HIGH_GRADE

ROW_S = 7.0
BARELY_FITS_S = ROW_S - 0.3  # on one row, with no context around it
PEAK, LONGEST = "Peak", "Longest RR"  # the notes of rows from inside an episode
_MARGIN_S = 0.75  # shown on each side of an event, at least
_LEAD_IN_S = 2.5
_CLEAR_S = 1.2  # shown on each side of a blocked P wave
_EVENT_ROWS = 2  # a longer episode shows its onset and its end

Rows = tuple[tuple[float, str], ...]
"""The start of each line of ECG, and a note such as "Onset"."""


def event_rows(subject: Subject, event: Event) -> Rows:
    if event.kind in RATE_EXTREMES and event.duration_s < BARELY_FITS_S:  # it needs no context
        middle_s = (event.start + event.end) / 2
        return rows_for(subject, middle_s, middle_s)
    if pair := subject.findings.two_forms(event):
        if len(rows := rows_for(subject, *pair)) == 1:
            return rows
        notes = zip(pair, ("One form", "Another form"), strict=True)
        return tuple((row_around(subject, time_s), note) for time_s, note in notes)
    rows = rows_for(subject, event.start, event.end)
    peak_s = subject.findings.peak_s(event)
    if peak_s is not None and len(rows) > 1:
        return (rows[0], (row_around(subject, peak_s), PEAK), rows[-1])
    wave_s = telling_p_wave(subject, event)
    if wave_s is None or any(_CLEAR_S <= wave_s - first_s <= ROW_S - _CLEAR_S for first_s, _ in rows):
        return rows
    if not rows[0][1]:  # the rows hold the whole episode
        return rows
    around_s = row_around(subject, wave_s)
    if around_s < rows[0][0] + ROW_S / 2:
        return ((around_s, "Onset" * (around_s < event.start)), rows[-1])
    if around_s > rows[-1][0] - ROW_S / 2:
        return (rows[0], (around_s, LONGEST if _is_grave(event) else ""))
    return (rows[0], (around_s, LONGEST if _is_grave(event) else "First blocked P"), rows[-1])


def _is_grave(block: Event) -> bool:
    return block.kind == "av_block_3" or block.subtype == BLOCK_TYPES[HIGH_GRADE]


def telling_p_wave(subject: Subject, event: Event) -> float | None:
    """The time of the blocked P wave that a strip of AV block must show; None for any other event.

    It is the first, or where several in a row are blocked, the middle one of the longest RR interval.
    """
    if event.kind not in BLOCKS:
        return None
    found = subject.findings.p_waves_between(event.start, event.end)
    times = found.times[found.blocked]
    if not len(times) or not _is_grave(event):
        return float(times[0]) if len(times) else None
    beats = subject.beats.times[subject.beats.between(event.start, event.end)]
    edges = np.concatenate([[event.start], beats, [event.end]])
    intervals = edges.searchsorted(times, "right") - 1
    longest = times[intervals == intervals[np.diff(edges)[intervals].argmax()]]
    return float(longest[len(longest) // 2])


def row_around(subject: Subject, time_s: float) -> float:
    """The start of the row that has this time as near its middle as the recording allows."""
    return rows_for(subject, time_s, time_s)[0][0]


def rows_for(subject: Subject, start_s: float, end_s: float, most: int = _EVENT_ROWS) -> Rows:
    """The whole stretch on up to `most` lines, or else its onset and its end."""

    def inside(first_s: float, count: int = 1) -> float:
        return max(min(first_s, subject.duration_s - count * ROW_S), 0.0)

    shown_s = min(end_s + _MARGIN_S, subject.duration_s) - max(start_s - _MARGIN_S, 0.0)
    count = max(int(np.ceil(shown_s / ROW_S)), 1)
    if count <= most:
        first_s = inside((start_s + end_s - count * ROW_S) / 2, count)
        return tuple((first_s + n * ROW_S, "") for n in range(count))
    # An episode that the recording cuts off has no onset, or no end, to show.
    onset = "Onset" if start_s > _LEAD_IN_S else "Start of recording"
    end = "End" if end_s < subject.duration_s - _LEAD_IN_S else "End of recording"
    return ((inside(start_s - _LEAD_IN_S), onset), (inside(end_s + _LEAD_IN_S - ROW_S), end))
