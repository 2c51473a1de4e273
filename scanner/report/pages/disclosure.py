"""Full disclosure: every beat of a time range, small, at 30 s a line."""

import math
from dataclasses import replace

import numpy as np

from scanner.core import spans
from scanner.core.beats import PLAIN_SYMBOLS
from scanner.core.errors import ScannerError
from scanner.report import fonts, style
from scanner.report.beat_marks import lettered, spikes_in, subtype_key, ticks
from scanner.report.flow import Block
from scanner.report.pen import Pen
from scanner.report.style import Type
from scanner.report.subject import Subject
from scanner.report.waveform import Lane, Trace, levelled, read_traces, thinned

LINE_S = 30.0
_MM_PER_S = 5.6
_LEFT_MM = style.WIDTH_MM - LINE_S * _MM_PER_S
_HEAD_MM = 12.8
_BODY_MM = 236.0
_LABELS_MM = 1.8
_LINES = {1: 30, 2: 20}  # on a page, by the number of leads
_GAINS_MM_PER_MV = (5.0, 2.5, 1.25)
_BIN_S = 0.048
_STEP_MM = 0.05
_FLAT_MM = 0.25  # a wiggle that the line's own width nearly hides
_SAMPLED_LINES = 9


def checked_range(duration_s: float, start_s: float, end_s: float) -> tuple[float, float]:
    """The part of a range that lies in the recording."""
    if not start_s < end_s:
        raise ScannerError("The range for full disclosure must end after it starts.")
    if start_s >= duration_s or end_s <= 0:
        raise ScannerError("The range for full disclosure lies outside the recording.")
    return max(start_s, 0.0), min(end_s, duration_s)


def disclosure_pages(subject: Subject, start_s: float, end_s: float) -> list[Block]:
    """One block a page. Each reads its own signal when it is drawn, so memory stays flat."""
    page_s = LINE_S * _LINES[len(subject.leads)]
    gains = _gains(subject, start_s, end_s)

    def page(first_s: float) -> Block:
        last_s = min(first_s + page_s, end_s)
        return Block(
            _HEAD_MM + _BODY_MM,
            lambda pen: _page(pen, subject, first_s, last_s, gains),
            anchor=f"disclosure@{first_s}",
            bookmark=subject.when(first_s),
            level=1,
        )

    count = max(math.ceil((end_s - start_s) / page_s - 1e-6), 1)
    opening = Block(0, keep=True, anchor="disclosure", bookmark="Full disclosure")
    return [opening, *(page(start_s + n * page_s) for n in range(count))]


def _lane_mm(subject: Subject) -> float:
    return (_BODY_MM / _LINES[len(subject.leads)] - _LABELS_MM) / len(subject.leads)


def _gains(subject: Subject, start_s: float, end_s: float) -> list[float]:
    """For each lead, the one gain at which its usual beats fit their lane on all pages."""
    heights = [
        [np.ptp(np.nan_to_num(levelled(thinned(trace, _BIN_S)).mv)) for trace in traces]
        for first_s in np.linspace(start_s, max(end_s - 5, start_s), _SAMPLED_LINES)
        for traces in [read_traces(subject.recording, subject.leads, first_s, first_s + 5)]
    ]
    return [
        next(
            (gain for gain in _GAINS_MM_PER_MV if mv * gain <= 1.15 * _lane_mm(subject)), _GAINS_MM_PER_MV[-1]
        )
        for mv in np.quantile(heights, 0.6, axis=0)
    ]


def _page(pen: Pen, subject: Subject, start_s: float, end_s: float, gains: list[float]) -> None:
    pen.text(0, 4.5, f"Full disclosure, {subject.when(start_s)} to {subject.when(end_s)}", style.HEADING)
    leads = [subject.recording.leads[lead] for lead in subject.leads]
    scales = ", ".join(
        f"{fonts.shorten(lead.name, style.NOTE, 20)} "
        + (f"{gain:g} mm/mV" if lead.calibrated else "uncalibrated")
        for lead, gain in zip(leads, gains, strict=True)
    )
    beats = subject.beats.take(subject.beats.between(start_s, end_s))
    plain = "plain N and Nb" if beats.of_subtype("bundle_branch").any() else "plain N"
    key = f"{scales}; {_MM_PER_S:g} mm/s, levelled. All beats but {plain} are lettered. Grey: not analysed."
    pen.text(0, 8.2, key, style.NOTE)
    spikes = "A tick at the foot of a line marks a pacing spike. " * bool(
        len(spikes_in(subject, start_s, end_s))
    )
    marks = spikes + subtype_key(beats)
    fitting = min(style.WIDTH_MM / max(fonts.width_mm(marks, style.NOTE), 1), 1)
    pen.text(0, 11.3, marks, replace(style.NOTE, size=fitting * style.NOTE.size))

    read = read_traces(subject.recording, subject.leads, start_s, max(end_s, start_s + 0.1))
    traces = [levelled(thinned(t, _BIN_S, _FLAT_MM / gain)) for t, gain in zip(read, gains, strict=True)]
    lane_mm = _lane_mm(subject)
    line_mm = _LABELS_MM + lane_mm * len(leads)
    for number, offset_s in enumerate(np.arange(0, end_s - start_s - 1e-6, LINE_S)):
        line = pen.moved(_LEFT_MM, _HEAD_MM + number * line_mm)
        _line_marks(line, subject, start_s + offset_s, min(start_s + offset_s + LINE_S, end_s), line_mm)
        for slot, (trace, gain) in enumerate(zip(traces, gains, strict=True)):
            rows = slice(*np.searchsorted(trace.seconds, [offset_s, offset_s + LINE_S]))
            part = Trace(trace.seconds[rows] - offset_s, trace.mv[rows])
            _line_trace(line.moved(0, _LABELS_MM + slot * lane_mm), part, gain, lane_mm, _middle_mv(trace))


def _middle_mv(trace: Trace) -> float:
    """Half way between the usual peaks and troughs."""
    sample = np.nan_to_num(trace.mv[:: len(trace.mv) // 1000 + 1])
    return float(np.quantile(sample, [0.02, 0.98]).mean()) if len(sample) else 0.0


def _line_trace(pen: Pen, trace: Trace, gain: float, lane_mm: float, middle_mv: float) -> None:
    """A tall beat may reach into the lanes beside its own."""
    reach_mm = lane_mm * 0.4
    height_mm = lane_mm + 2 * reach_mm
    y = Lane(height_mm, gain, middle_mv + height_mm / 2 / gain).y_mm(trace.mv)
    pen.moved(0, -reach_mm).trace(trace.seconds * _MM_PER_S, y, style.BLACK, 0.11, _STEP_MM)


def _line_marks(pen: Pen, subject: Subject, start_s: float, end_s: float, height_mm: float) -> None:
    unreadable = spans.intersect(subject.findings.unreadable, np.array([[start_s, end_s]]))
    for left, right in (unreadable - start_s) * _MM_PER_S:
        pen.box(left, 0, right - left, height_mm, style.FAINT)
    pen.line(-_LEFT_MM, 0, LINE_S * _MM_PER_S, 0, style.FAINT, 0.1)
    pen.text(-_LEFT_MM, height_mm / 2 + 1.5, subject.when(start_s, day=False), style.NOTE)
    beats = subject.beats.take(subject.beats.between(start_s, end_s))
    for text, ink, chosen in lettered(beats):
        if text not in PLAIN_SYMBOLS:
            pen.repeat((beats.times[chosen] - start_s) * _MM_PER_S, 1.7, text, Type(4.6, True, ink), "centre")
    if len(spikes_s := spikes_in(subject, start_s, end_s)):
        ticks(pen.moved(0, height_mm - 0.9), spikes_s * _MM_PER_S, 0.8, 0.16)
