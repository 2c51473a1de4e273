"""Symptoms against rhythm, on page one."""

from dataclasses import dataclass
from typing import Literal

from scanner.core.words import count_of
from scanner.measure.moment import AROUND_S
from scanner.measure.symptoms import serious_near, without_symptom
from scanner.report import flow, fonts, style
from scanner.report.conclusion import Finding
from scanner.report.document import Document
from scanner.report.figures import MARK, diary_key
from scanner.report.flow import Block, Column, Row
from scanner.report.pages.conclusion import time_column_mm
from scanner.report.pages.strip_pages import diary_anchor
from scanner.report.pen import Pen
from scanner.report.strip_choice import caption_of
from scanner.report.wording import capitalised, in_a_sentence, listed
from scanner.rhythm.describe import SHORT_NAMES
from scanner.rhythm.events import GRAVE_KINDS, KIND_NAMES, KINDS, POSSIBLE_KINDS, SILENCES

_TITLE = "Symptoms against rhythm"
_TOLD_KINDS = (*GRAVE_KINDS, "svt")  # it is told whether these came with a symptom
_WORDS_MM = 47.0  # of the patient's own words; the diary has them whole
_COLUMN_MM = 91.5
_SHORT_NAMES = SHORT_NAMES | {"vf": "VF"}


@dataclass(frozen=True)
class _Symptom:
    time: str
    words: str
    rhythm: str  # all that the diary says of it
    gist: str  # the gravest event near it, or else the rhythm
    rank: int  # of that event
    anchor: str


class Symptoms:
    """The same facts at several lengths, so that a full page can choose."""

    def __init__(self, document: Document, findings: list[Finding]) -> None:
        self._document = document
        subject = document.subject
        entries = [(n, entry) for n, entry in enumerate(subject.recording.diary) if entry.kind == "symptom"]
        self._symptoms = []
        for number, entry in entries:
            figure, near = document.figures[diary_key(entry)], serious_near(subject.findings, entry.time_s)
            told = caption_of(near) if near else figure.shown
            self._symptoms.append(
                _Symptom(
                    subject.when(entry.time_s) if entry.time_s >= 0 else "before",
                    fonts.shorten(entry.text, style.SMALL_STRONG, _WORDS_MM - 2),
                    figure.shown,
                    figure.shown if figure.override else told,
                    KINDS.index(near.kind) if near else len(KINDS),
                    diary_anchor(number),
                )
            )
        self._unfelt = _unfelt(document, findings, [entry.time_s for _, entry in entries])

    def blocks(self, most: int, form: Literal["table", "brief table", "columns"]) -> list[Block]:
        """Up to `most` symptoms, those with the gravest events. Only the "table" tells more of each."""
        if not self._symptoms:
            return [Block(0.7), *flow.lines(self._unfelt, style.SMALL)]
        ranked = sorted(self._symptoms, key=lambda each: each.rank)
        shown, rest = [each for each in self._symptoms if each in ranked[:most]], ranked[most:]
        own = any(each.rhythm.endswith(MARK) for each in shown)
        note = (
            f"what the heart did then, or within {AROUND_S:g} s" + f"; {MARK} in the operator's words" * own
        )
        serious = sum(each.rank < len(KINDS) for each in rest)
        more = (
            f"The diary has {count_of(len(rest), 'more symptom')}, {serious or 'none'} with a serious event."
        )
        after = " ".join([more] * bool(rest) + [self._unfelt]).strip()
        if form != "columns":
            return [
                Block(1.3),
                *self._table(shown, note, form == "table"),
                Block(0.5),
                *flow.lines(after, style.SMALL),
            ]
        half = (len(shown) + 1) // 2
        left, right = (
            [line for each in part for line in _brief(each)] for part in (shown[:half], shown[half:])
        )
        columns = flow.side_by_side((0, left), (style.WIDTH_MM - _COLUMN_MM, right))
        return [flow.subheading(_TITLE, note), columns, Block(0.5), *flow.lines(after, style.SMALL)]

    def _table(self, shown: list[_Symptom], note: str, whole: bool) -> list[Block]:
        time_mm = time_column_mm(self._document)
        columns = (
            Column(_TITLE, _WORDS_MM, "left"),
            Column("At", time_mm, "left"),
            Column(capitalised(note), style.WIDTH_MM - _WORDS_MM - time_mm - 11, "left"),
            Column("Strip", 11),
        )
        rows = [
            Row([each.words, each.time, each.rhythm if whole else each.gist], style.SMALL, each.anchor)
            for each in shown
        ]
        return flow.table(columns, rows, 0.15)


def _brief(symptom: _Symptom) -> list[Block]:
    lead_in = f"{symptom.time}  {symptom.words}:"
    indent_mm = fonts.width_mm(lead_in, style.SMALL_STRONG) + 1.2
    first = fonts.wrap(symptom.gist, style.SMALL, _COLUMN_MM - indent_mm)[0]
    first *= symptom.gist[len(first) :][:1] in ("", " ")  # not a word cut in two
    rest = fonts.wrap(symptom.gist[len(first) :].strip(), style.SMALL, _COLUMN_MM - 4)

    def line(bold: str, words: str, x_mm: float) -> Block:
        def paint(pen: Pen) -> None:
            pen.text(0, style.SMALL.baseline_mm, bold, style.SMALL_STRONG)
            pen.text(x_mm, style.SMALL.baseline_mm, words, style.SMALL)
            pen.link(0, 0, _COLUMN_MM, style.SMALL.line_mm, symptom.anchor)

        return Block(style.SMALL.line_mm, paint)

    return [line(lead_in, first, indent_mm), *(line("", words, 4) for words in rest if words)]


def _unfelt(document: Document, findings: list[Finding], times_s: list[float]) -> str:
    """Whether serious events came without a symptom. With no diary, nobody knows."""
    subject = document.subject
    if not subject.recording.diary:
        return "No diary was given, so symptoms could not be set against the rhythm."
    groups = [
        each.kinds
        for each in findings
        if each.kinds
        and each.example
        and each.kinds[0] not in POSSIBLE_KINDS
        and (each.urgent or each.kinds[0] in _TOLD_KINDS)
    ]
    if not times_s:
        return (
            "The diary has no symptom"
            + ", so none is known to have come with these findings" * bool(groups)
            + "."
        )
    names = []
    for kinds in groups:
        count = len(subject.findings.events.of_kind(*kinds))
        if unfelt := without_symptom(subject.findings, kinds, times_s):
            name = (
                "pauses"
                if kinds == SILENCES
                else _SHORT_NAMES.get(kinds[0]) or in_a_sentence(KIND_NAMES[kinds[0]])
            )
            names.append(f"{name} ({unfelt:,} of {count:,})")
    if names:
        return f"With no symptom noted: {listed(names)}."
    return "Each serious arrhythmia came with a symptom." * bool(groups)
