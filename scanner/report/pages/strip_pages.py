"""The sections made of ECG strips: the diary, and the strips of the findings."""

from dataclasses import replace

from scanner.report import flow, fonts, style
from scanner.report.beat_marks import LABEL_KEY, subtype_key
from scanner.report.document import Document
from scanner.report.ecg import strip_rows
from scanner.report.figures import diary_key
from scanner.report.flow import Block, Column, Row
from scanner.report.pen import Pen
from scanner.report.strip_choice import Strip, caption_of, leading
from scanner.report.strip_times import rows_for
from scanner.report.subject import Subject
from scanner.report.wording import in_a_sentence
from scanner.rhythm.events import POSSIBLE_KINDS

_KEY = (
    f"Letters: {LABEL_KEY}. Between them: RR in ms. A bar along the top of the grid spans the event. "
    "The line below gives the context, with the strip framed."
)
_P_KEY = " Under the letters, a dot marks a P wave, and a bold × one that is blocked."
_SPIKE_KEY = " A tick marks a pacing spike."
STALE = "This caption may be out of date: what the strip shows changed after it was written."
_TIME_MM = 28.0
_MOST_NOTE_STRIPS = 40  # a monitor or a recorder may have left hundreds of notes


def strips_section(document: Document) -> list[Block]:
    """The strips that come straight after page one."""
    subject = document.subject
    if not document.strips:
        return flow.lines("The operator deleted every strip.")
    key = _KEY + _P_KEY * subject.findings.atria_read + _SPIKE_KEY * bool(len(subject.findings.spikes))
    key = f"{key} {subtype_key(subject.beats)}".rstrip()
    blocks = flow.lines(key * subject.summary.coverage.holds_ecg, style.NOTE, keep=True)
    return blocks + _strips(subject, document.strips[: leading(document.strips)])


def other_strips(document: Document) -> list[Block]:
    """The rest, under a heading of their own; nothing if there are none."""
    blocks = _strips(document.subject, document.strips[leading(document.strips) :])
    return [flow.heading("other_strips", "Other ECG strips"), *blocks] if blocks else []


def _strips(subject: Subject, strips: list[Strip]) -> list[Block]:
    blocks = []
    for strip in strips:
        under = flow.lines(_remarks(strip), style.NOTE) + flow.lines(STALE * strip.stale, style.CAUTION)
        leads = subject.strip_leads(every=strip.id in subject.state.all_leads)
        grids = strip_rows(subject, strip.rows, strip.episode, leads)
        blocks += _strip(subject, strip.id, strip.start_s, strip.caption, under, grids)
    return blocks


def _remarks(strip: Strip) -> str:
    remarks = [role for event in strip.events[:1] for role in strip.roles.get(event, ())]
    if strip.events and strip.events[0].verdict:
        remarks.append("Confirmed by the operator")
    if strip.events and strip.events[0].kind in POSSIBLE_KINDS:
        remarks.append("Unsettled: it may be real, or it may be artifact. It is left out of all figures")
    if strip.own_caption:
        remarks.append(f"Caption by the operator; the analysis says: {strip.automatic_caption}")
    elif strip.kept:
        remarks.append("Chosen by the operator")
    for event in strip.events[1:]:
        roles = ", ".join(map(in_a_sentence, strip.roles.get(event, ())))
        remarks.append(f"Also here: {caption_of(event)}" + f" ({roles})" * bool(roles))
    return "".join(f"{remark}. " for remark in remarks)


def diary_anchor(number: int) -> str:
    return f"diary{number}"


def diary_section(document: Document) -> list[Block]:
    subject = document.subject
    if not subject.recording.diary:
        return flow.lines("No diary entries were given.")
    columns = (
        Column("Time", 22, "left"),
        Column("Kind", 18, "left"),
        Column("Entry", 50, "left"),
        Column("Rhythm", 84, "left"),
        Column("Strip", 12),
    )
    rows, strips, notes = [], [], 0
    for number, entry in enumerate(subject.recording.diary):
        figure, anchor = document.figures[diary_key(entry)], diary_anchor(number)
        rhythm = figure.shown + f" (the operator's words; the analysis says: {figure.computed})" * bool(
            figure.override
        )
        inside = 0 <= entry.time_s <= subject.duration_s
        time = subject.when(entry.time_s) if entry.time_s >= 0 else "before the start"
        type_ = style.SMALL_STRONG if entry.kind == "symptom" else style.SMALL
        rows.append(Row([time, entry.kind.capitalize(), entry.text, rhythm], type_, anchor))
        notes += entry.kind == "note"
        if inside and (entry.kind != "note" or notes <= _MOST_NOTE_STRIPS):
            caption = f"{entry.kind.capitalize()}: {fonts.shorten(entry.text, style.STRONG, 130)}"
            grids = strip_rows(
                subject, rows_for(subject, entry.time_s, entry.time_s), None, subject.strip_leads()
            )
            strips += _strip(subject, anchor, entry.time_s, caption, flow.lines(rhythm, style.NOTE), grids)
    key = subtype_key(subject.beats) * bool(strips)
    return [*flow.table(columns, rows), *(flow.note(key) if key else []), *strips]


def _strip(
    subject: Subject,
    anchor: str,
    time_s: float,
    caption: str,
    under: list[Block],
    grids: list[Block],
) -> list[Block]:
    time = subject.when(time_s)
    room_mm = style.WIDTH_MM - _TIME_MM
    short = fonts.shorten(caption, style.STRONG, room_mm - 20)

    def line(text: str, right: str = "") -> Block:
        def paint(pen: Pen) -> None:
            pen.text(0, style.STRONG.baseline_mm, text, style.STRONG)
            pen.text(style.WIDTH_MM, style.STRONG.baseline_mm, right, style.STRONG, "right")

        return Block(style.STRONG.line_mm, paint, keep=True)

    first, *rest = fonts.wrap(caption.strip(), style.STRONG, room_mm)
    opening = Block(3, keep=True, anchor=anchor, bookmark=f"{short}, {time}", level=1)
    words = [opening, line(first, time), *map(line, rest), *(replace(block, keep=True) for block in under)]
    head = [line(f"{short} (continued)", time)]
    return words + [replace(block, head=head) for block in grids]
