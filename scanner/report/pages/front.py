"""Page one, which stands alone. Its ECG and its room for the physician take what space is left."""

from dataclasses import replace

from scanner.core.clock import DAY_S
from scanner.report import charts, flow, fonts, style
from scanner.report.clinic import Clinic
from scanner.report.document import Document
from scanner.report.ecg import MINIATURE_SCALE, miniature
from scanner.report.flow import Block, Column, Row
from scanner.report.pages import heading, trend_pages
from scanner.report.pages.figure_panel import figure_panel, override_notes, pacing_panel
from scanner.report.pages.words import operator_text
from scanner.report.pen import Pen
from scanner.report.state import TEXTS
from scanner.report.strip_choice import BASELINE, LONGEST, PEAK, ROW_S, Strip, rows_for, telling_p_wave
from scanner.report.style import WIDTH_MM, Type
from scanner.report.waveform import MM_PER_S
from scanner.report.wording import counted
from scanner.rhythm.events import KIND_NAMES, KINDS, POSSIBLE_KINDS, RATE_EXTREMES, SERIOUS_KINDS

_URGENT_KINDS = ("vf", "asystole", "vt", "av_block_3", "failure_to_capture")
_URGENT_BLOCKS = ("high-grade", "Mobitz II")
_IN_THE_PANEL = ("pvc", "interpolated_pvc", "pvc_couplet", "pac", "pac_couplet", "pac_run", "unreadable")
_LEAST_FINDINGS = 4  # where the serious ones are fewer, lesser kinds get a line too
_FOLDED = KINDS[KINDS.index("flutter") + 1 :]
_MINIATURE_MM = (ROW_S * MM_PER_S * MINIATURE_SCALE + 2.5, 15.0)
_EXAMPLE_MM = _MINIATURE_MM[1] + 4.6
_MOST_EXAMPLE_ROWS = 3
_WRITING_MM = (9.0, 22.0)  # blank room for the physician: the least, and what is worth more than more ECG
_SIGNATURE_MM = 9.0


def front_page(document: Document, clinic: Clinic, room_mm: float) -> list[Block]:
    subject = document.subject
    details, overleaf = heading.details(document)
    top = [*heading.letterhead(document, clinic), *heading.status(document), *details]
    words = [*_text(document, "narrative"), *_text(document, "comments"), *_text(document, "interpretation")]
    words[-1] = replace(words[-1], keep=True)
    blank_mm = (0.0, 0.0) if document.text("interpretation").strip() else _WRITING_MM
    if not subject.summary.coverage.holds_ecg:
        return [*top, *words, _signature(blank_mm[1]), *overleaf]
    figures, notes = figure_panel(document), override_notes(document.figures)
    rate = trend_pages.rate_lane(subject, trend_pages.binned(subject), 17, "Heart rate")
    axis, marks = charts.time_axis(subject), trend_pages.event_marks(subject)
    spare_mm = room_mm - flow.height_of([*top, *figures, *notes, *words]) - _SIGNATURE_MM - blank_mm[0]
    # On a full page the trend goes first, since the next page has it; then the least findings share a line.
    listed, others = _listed_kinds(document)
    findings = _findings(document, listed, others)
    while flow.height_of(findings) > spare_mm and len(listed) > _LEAST_FINDINGS and listed[-1] in _FOLDED:
        others.insert(0, listed.pop())
        findings = _findings(document, listed, others)
    spare_mm -= flow.height_of(findings)

    def afford(blocks: list[Block], reserve_mm: float = 0.0) -> list[Block]:
        nonlocal spare_mm
        if flow.height_of(blocks) > spare_mm - reserve_mm:
            return []
        spare_mm -= flow.height_of(blocks)
        return blocks

    figures += afford(pacing_panel(document))  # the summary has its gist, and the section all of it
    rows, trend = _examples(document, listed), afford([rate, axis])
    examples = afford(rows[:1])
    trend[1:1] = afford(marks) if trend else []
    for row in rows[1:]:
        examples += afford([row], blank_mm[1] - blank_mm[0])
    closing = _signature(blank_mm[0] + max(spare_mm, 0.0))
    return [*top, *findings, *examples, *figures, *notes, *trend, *words, closing, *overleaf]


def _listed_kinds(document: Document) -> tuple[list[str], list[str]]:
    """The kinds that get a line of their own, and the other kinds worth naming."""
    figures = document.figures
    found = [
        kind
        for kind in KINDS
        if kind in document.subject.summary.kinds
        or (figures[f"{kind}.count"].override and figures[f"{kind}.count"].present)
    ]
    if document.subject.summary.coverage.unworn_s:  # the heading tells it apart from noise, as no row could
        found = [kind for kind in found if kind != "unreadable"]
    count = max(sum(kind in SERIOUS_KINDS for kind in found), _LEAST_FINDINGS)
    return found[:count], [kind for kind in found[count:] if kind not in _IN_THE_PANEL]


def _columns(time_mm: float) -> tuple[Column, ...]:
    return (
        Column("Finding", 47, "left"),
        Column("Count", 11),
        Column("", 2),
        Column("Worst example", 97 - time_mm, "left"),
        Column("At", time_mm, "left"),
        Column("Confirmed", 18, "left"),
        Column("Strip", 11),
    )


def _findings(document: Document, listed: list[str], others: list[str]) -> list[Block]:
    subject, figures = document.subject, document.figures
    rows = []
    for kind in listed:
        found = subject.summary.kinds.get(kind)
        worst = found.worst if found else None
        cells = [KIND_NAMES[kind], figures[f"{kind}.count"].shown, "", figures[f"{kind}.worst"].shown]
        if found and worst:
            seen = "worst" if worst.verdict == "confirmed" else "not worst"
            confirmed = "all" if found.confirmed == found.count else f"{found.confirmed:,}, {seen}"
            waiting = "unsettled" if kind in POSSIBLE_KINDS else "no"
            cells += [subject.when(worst.start), confirmed if found.confirmed else waiting]
        urgent = kind in _URGENT_KINDS or bool(worst and worst.subtype in _URGENT_BLOCKS)
        type_ = Type(7.8, urgent or kind in POSSIBLE_KINDS, style.ALERT if urgent else style.INK)
        rows.append(Row(cells, type_, document.strip_of(worst)))

    blocks = [flow.subheading("Findings, most serious first")]
    if rows:
        blocks += flow.table(_columns(22 if subject.duration_s > DAY_S else 14), rows, 0.22)
    if not subject.summary.beats.total:
        blocks += flow.lines("No beats could be read, so the rhythm could not be assessed.", style.CAUTION)
    elif not rows:
        blocks += flow.lines(f"No event met the criteria in the {figures['analysable'].shown} analysed.")
    also = [f"{KIND_NAMES[kind]} {figures[f'{kind}.count'].shown}" for kind in others]
    if symptoms := sum(entry.kind == "symptom" for entry in subject.recording.diary):
        also.append(f"{counted(symptoms, 'symptom')} in the diary")
    if also:
        blocks += [Block(0.7), *flow.lines(f"Also: {'; '.join(also)}.", style.SMALL)]
    return blocks


def _examples(document: Document, listed: list[str]) -> list[Block]:
    """Small strips, two abreast: of the findings in their order, then of the extremes of rate."""
    subject = document.subject
    events = [found.worst for kind in listed if (found := subject.summary.kinds.get(kind))]
    events += [event for kind in RATE_EXTREMES for event in subject.findings.events.of_kind(kind)[:1]]
    by_id = {strip.id: strip for strip in document.strips}
    ids = dict.fromkeys([*map(document.strip_of, events), BASELINE])
    small = [_example(document, by_id[id]) for id in ids if id in by_id][: 2 * _MOST_EXAMPLE_ROWS]
    lefts_mm = (0, WIDTH_MM - _MINIATURE_MM[0])
    pairs = (
        zip(lefts_mm, ([block] for block in small[n : n + 2]), strict=False) for n in range(0, len(small), 2)
    )
    return [flow.side_by_side(*pair) for pair in pairs]


def _example(document: Document, strip: Strip) -> Block:
    subject, (width_mm, height_mm) = document.subject, _MINIATURE_MM
    start_s, part = next((row for row in strip.rows if row[1] in (PEAK, LONGEST)), strip.rows[0])
    if len(strip.rows) > 1 and not part:
        start_s, part = max(strip.start_s - 1.0, 0.0), "Onset" * (strip.id.split("@")[0] not in RATE_EXTREMES)
        if strip.events and (wave_s := telling_p_wave(subject, strip.events[0])) is not None:
            start_s, part = rows_for(subject, wave_s, wave_s)[0][0], ""
    lead = strip.events[0].lead if strip.events else None
    slot = (
        subject.findings.lead_names.index(lead) if lead else subject.best_slot(start_s - 10, start_s + ROW_S)
    )
    caption = strip.automatic_caption + f" ({part.lower()})" * bool(part)

    def paint(pen: Pen) -> None:
        scale = miniature(pen.moved(0, _EXAMPLE_MM - height_mm), subject, slot, start_s, _MINIATURE_MM)
        scale_mm = pen.text(width_mm, 3.8, scale, Type(5.8, colour=style.MUTED), "right")
        type_ = Type(7.0, True)
        pen.text(0, 3.8, fonts.shorten(caption, type_, width_mm - scale_mm - 2), type_)
        pen.link(0, 0, width_mm, _EXAMPLE_MM, strip.id)

    return Block(_EXAMPLE_MM, paint)


def _text(document: Document, key: str) -> list[Block]:
    body = operator_text(document, key)
    if not body and key != "interpretation":
        return []
    source = "edited by the operator" if key in document.subject.state.texts else "written from the figures"
    return [replace(flow.subheading(TEXTS[key], source * (key == "narrative")), anchor=key), *body]


def _signature(blank_mm: float) -> Block:
    def paint(pen: Pen) -> None:
        if blank_mm >= _WRITING_MM[0]:
            pen.box(0, 0, WIDTH_MM, blank_mm, edge=style.RULE)
        y = blank_mm + _SIGNATURE_MM - 1
        for label, left_mm, right_mm in (
            ("Physician", 0, 70),
            ("Signature", 74, 146),
            ("Date", 150, WIDTH_MM),
        ):
            pen.line(left_mm + pen.text(left_mm, y, label, style.NOTE) + 1.5, y, right_mm, y, style.MUTED)

    return Block(blank_mm + _SIGNATURE_MM, paint)
