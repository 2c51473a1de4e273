"""Median beats on ECG paper: the morphology classes, and the ST episodes against the beats before them."""

from collections.abc import Sequence

import numpy as np

from scanner.core.beats import CATCH_ALL
from scanner.core.clock import format_duration
from scanner.core.words import count_of
from scanner.measure.missing import NO_BEATS, Missing
from scanner.report import flow, fonts, style
from scanner.report.beat_marks import LABEL_KEY
from scanner.report.document import Document
from scanner.report.ecg import grid
from scanner.report.figures import st_deviation
from scanner.report.flow import Block, Column, Row
from scanner.report.pen import Pen
from scanner.report.style import Colour, Type
from scanner.report.subject import Subject
from scanner.report.waveform import MM_PER_S, Lane, fit_lane
from scanner.report.wording import number
from scanner.rhythm.events import ST_KINDS, Event
from scanner.study.mixed_groups import group_name
from scanner.study.noise_classes import NOISE_NAME, is_noise
from scanner.study.templates import Group, Template, class_summaries, st_templates, template

_ABREAST = 5
_CARD_MM = 35.0
_PITCH_MM = (style.WIDTH_MM - _CARD_MM) / (_ABREAST - 1)
_WINDOW_S = (0.3, 0.5)  # before and after the R peak
_MOST_ST_ROWS = 40
_SMALL_PRINT = Type(6.4, colour=style.MUTED)
_INKS = {False: style.BLACK, True: style.GHOST}  # by whether the class is noise
_NOISE_NOTE = (
    " A class of noise, in grey, is no form of beat: most of its beats lie in noise, and they are unlike one "
    "another. Those in readable time still count under their labels."
)

_Curves = Sequence[tuple[Template, Colour]]


def classes_section(document: Document) -> list[Block]:
    subject = document.subject
    groups = [group for group in class_summaries(subject) if group.count]
    if not groups:
        return flow.lines(str(NO_BEATS))
    templates = [template(subject, group.indices, *_WINDOW_S) for group in groups]
    noisy = [is_noise(subject.beats, group.indices) for group in groups]
    real = [shape for shape, noise in zip(templates, noisy, strict=True) if not noise] or templates
    lanes = [
        fit_lane(np.concatenate([t.mv[slot] for t in real]), 15, 35) for slot in range(len(subject.leads))
    ]
    cards = [
        _card(subject, _class_words(group, noise), [(shape, _INKS[noise])], dict(enumerate(lanes)))
        for group, shape, noise in zip(groups, templates, noisy, strict=True)
    ]
    return _abreast(cards) + flow.note(
        "A class is a shape, and may hold several labels. Each shows the median beat of its main label. "
        "The counts are of every detected beat, in unreadable time too. "
        f"{LABEL_KEY}." + _NOISE_NOTE * any(noisy)
    )


def _class_words(group: Group, noise: bool) -> list[str]:
    name = "Other shapes" if group.number == CATCH_ALL else group_name(group.label_counts)
    labels = ", ".join(f"{label} {count:,}" for label, count in group.label_counts.items())
    return [f"{group.number}  {NOISE_NAME if noise else name}", count_of(group.count, "beat"), labels]


def st_section(document: Document) -> list[Block]:
    subject = document.subject
    findings, criteria = subject.findings, subject.findings.criteria
    columns = (
        Column("Lead", 24, "left"),
        Column("Measured for", 22),
        *(Column(title, 16, group="Level from PR, µV") for title in ("Lowest", "Median", "Highest")),
        *(
            Column(title, 23, group=group)
            for group in ("Depression", "Elevation")
            for title in ("Episodes", "Time in all")
        ),
    )
    rows, unmeasured = [], []
    for name, lead in zip(findings.lead_names, subject.summary.st, strict=True):
        if isinstance(lead, Missing):
            unmeasured += flow.lines(f"{name}. {lead}.")
            continue
        levels = (
            number(uv, signed=True) for uv in (lead.level_min_uv, lead.level_median_uv, lead.level_max_uv)
        )
        kinds = (
            text
            for k in (lead.depression, lead.elevation)
            for text in (number(k.count), format_duration(k.total_s))
        )
        rows.append(Row([name, format_duration(lead.measured_s), *levels, *kinds]))
    if not rows:
        return unmeasured
    rule = flow.note(
        f"An episode is a deviation of {criteria.st_threshold_uv:g} µV or more from the patient's own "
        f"reference level, for {criteria.st_min_s:g} s or more, measured on clean normal beats. A level that "
        "is abnormal throughout is no episode: see the median. 100 µV is 1 mm at 10 mm/mV."
    )
    return [*flow.table(columns, rows), *unmeasured, *rule, *_st_episodes(document)]


def _st_episodes(document: Document) -> list[Block]:
    subject = document.subject
    events = sorted(subject.findings.events.of_kind(*ST_KINDS), key=lambda e: -e.severity)
    if not events:
        return []
    titles = ("Start", "Peak at", "End")
    columns = (
        Column("Episode", 24, "left"),
        Column("Lead", 22, "left"),
        Column("Deviation", 18),
        Column("Duration", 22),
        *(Column(title, 23) for title in titles),
        Column("Confirmed", 19),
        Column("Strip", 12),
    )
    rows = []
    for event in sorted(events[:_MOST_ST_ROWS], key=lambda event: event.start):
        times = map(subject.when, (event.start, subject.findings.peak_s(event) or event.start, event.end))
        cells = [
            event.kind[3:].capitalize(),
            event.lead or "",
            st_deviation(event),
            format_duration(event.duration_s),
        ]
        rows.append(Row([*cells, *times, "yes" if event.verdict else "no"], link=document.strip_of(event)))
    part = f"the {_MOST_ST_ROWS} largest of {len(events):,}" * (len(events) > _MOST_ST_ROWS)
    return [
        flow.subheading("Episodes", part),
        *flow.table(columns, rows),
        flow.subheading(
            "Largest episodes", "black: the median beat at the peak; grey: that outside the episode"
        ),
        *_abreast([_st_card(subject, event) for event in events[:_ABREAST]]),
    ]


def _st_card(subject: Subject, event: Event) -> list[Block]:
    before, peak, peak_s = st_templates(subject, subject.findings, event, *_WINDOW_S)
    slot = subject.findings.lead_names.index(event.lead or "")
    lane = fit_lane(np.concatenate([before.mv[slot], peak.mv[slot]]), 25, 40)
    words = [st_deviation(event), subject.when(peak_s), ""]
    return _card(subject, words, [(before, style.GHOST), (peak, style.BLACK)], {slot: lane})


def _card(subject: Subject, words: list[str], curves: _Curves, lanes: dict[int, Lane]) -> list[Block]:
    """A title, a second line, small print, and the beat in each lane."""
    title, second, small = words
    width_mm = 30.0

    def head(pen: Pen) -> None:
        pen.text(0, 3.6, title, style.SMALL_STRONG)
        pen.text(0, 6.7, second, style.SMALL)

    def paper(slot: int, lane: Lane) -> Block:
        lead = subject.recording.leads[subject.leads[slot]]
        scale = f"{lane.mm_per_mv:g} mm/mV" if lead.calibrated else "not calibrated"

        def paint(pen: Pen) -> None:
            grid(pen, width_mm, lane.height_mm)
            for shape, ink in curves:
                pen.trace(12.5 + shape.times_s * MM_PER_S, lane.y_mm(shape.mv[slot]), ink, 0.22)
            label = f"{fonts.shorten(lead.name, _SMALL_PRINT, 12)}, {scale}"
            pen.text(0, lane.height_mm + 2.4, label, _SMALL_PRINT)

        return Block(lane.height_mm + 3.4, paint)

    def foot(text: str) -> Block:
        return Block(2.9, lambda pen: pen.text(0, 2.2, text, Type(6.6)))

    papers = [paper(slot, lane) for slot, lane in lanes.items()]
    return [Block(7.8, head), *papers, *map(foot, fonts.wrap(small, Type(6.6), _CARD_MM) if small else [])]


def _abreast(cards: list[list[Block]]) -> list[Block]:
    rows = (cards[first : first + _ABREAST] for first in range(0, len(cards), _ABREAST))
    return [flow.side_by_side(*((n * _PITCH_MM, card) for n, card in enumerate(row))) for row in rows]
