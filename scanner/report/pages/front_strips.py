"""The strips of page one: a row of one lead each, at the usual speed."""

from collections.abc import Iterator

from scanner.report import flow, fonts, style
from scanner.report.document import Document
from scanner.report.ecg import one_lead
from scanner.report.flow import Block
from scanner.report.pen import Pen
from scanner.report.strip_choice import Strip
from scanner.report.strip_times import (
    BARELY_FITS_S,
    LONGEST,
    PEAK,
    ROW_S,
    row_around,
    telling_p_wave,
)
from scanner.report.style import WIDTH_MM, Type
from scanner.report.subject import Subject
from scanner.rhythm.events import RATE_EXTREMES

_CAPTION = Type(7.4, True)
_CAPTION_MM = 4.2


def front_strips(document: Document) -> Iterator[Strip]:
    """In the operator's order. Until they give one, a kind or a time is repeated only by their choice."""
    subject = document.subject
    seen: set[str] = set()
    shown_s: list[float] = []
    for strip in document.strips:
        kind = strip.events[0].kind if strip.events else strip.id
        parted = kind == "multiform_pvc" and len(strip.rows) > 1  # one row could show only one form
        start_s = _telling_row(subject, strip)[0]
        repeats = kind in (*seen, "unreadable") or any(
            abs(start_s - other_s) < ROW_S / 2 for other_s in shown_s
        )
        if not parted and (subject.state.order or strip.kept or not repeats):
            shown_s.append(start_s)
            yield strip
        seen.add(kind)


def front_strip(subject: Subject, strip: Strip, most_mm: float) -> Block:
    """`most_mm` is the height that its grid may have, before the gain is lowered."""
    start_s, part = _telling_row(subject, strip)
    name = strip.events[0].lead if strip.events else None
    slot = (
        subject.findings.lead_names.index(name) if name else subject.best_slot(start_s - 10, start_s + ROW_S)
    )
    row, scale = one_lead(subject, subject.leads[slot], start_s, strip.episode, most_mm)
    caption = strip.caption + f" ({part.lower()})" * bool(part)
    facts = f"from {subject.when(start_s)}; {scale}"

    def paint(pen: Pen) -> None:
        used_mm = pen.text(WIDTH_MM, _CAPTION_MM - 0.4, facts, style.TINY, "right") + 2
        if strip.stale:
            warning = "caption may be out of date"
            used_mm += pen.text(WIDTH_MM - used_mm, _CAPTION_MM - 0.4, warning, style.CAUTION, "right") + 2
        pen.text(0, _CAPTION_MM - 0.4, fonts.shorten(caption, _CAPTION, WIDTH_MM - used_mm), _CAPTION)
        flow.stacked(pen.moved(0, _CAPTION_MM), [row])
        pen.link(0, 0, WIDTH_MM, _CAPTION_MM + row.height_mm, strip.id)

    return Block(_CAPTION_MM + row.height_mm, paint)


def _telling_row(subject: Subject, strip: Strip) -> tuple[float, str]:
    """The start of the row that shows most, and which part of the episode that is."""
    start_s, part = next((row for row in strip.rows if row[1] in (PEAK, LONGEST)), strip.rows[0])
    if len(strip.rows) == 1 or part:
        return start_s, part
    event = strip.events[0] if strip.events else None
    if event and (wave_s := telling_p_wave(subject, event)) is not None:
        return row_around(subject, wave_s), ""
    if strip.end_s - strip.start_s < BARELY_FITS_S:
        middle_s = (strip.start_s + strip.end_s) / 2
        return row_around(subject, middle_s), ""
    part = "First part" if not event or event.kind in RATE_EXTREMES else "Onset"
    return max(strip.start_s - 1.0, 0.0), part
