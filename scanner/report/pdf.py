"""From a study to a PDF."""

import io
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile

from scanner.core.text import printable
from scanner.core.types import Progress, no_progress
from scanner.report import flow, fonts, style
from scanner.report.canvas import ReportCanvas
from scanner.report.clinic import Clinic, load_clinic
from scanner.report.document import Document
from scanner.report.flow import Block
from scanner.report.pages import (
    comparison,
    disclosure,
    front,
    hours_and_findings,
    method,
    pacing,
    shapes,
    strip_pages,
    trend_pages,
    variability,
)
from scanner.report.pages.words import operator_text
from scanner.report.pen import Pen
from scanner.report.signing_status import signature_of, signing_marks
from scanner.report.state import SECTIONS, Earlier
from scanner.report.style import PT_MM, WIDTH_MM, Type
from scanner.report.subject import Subject
from scanner.study.protection import replacing
from scanner.study.storage.journal import HistoryEntry
from scanner.study.storage.signatures import version_after
from scanner.study.study import Study

_SECTIONS: dict[str, Callable[[Document], list[Block]]] = {
    "comparison": comparison.comparison_section,
    "trends": trend_pages.trends_section,
    "hours": hours_and_findings.hours_section,
    "events": hours_and_findings.events_section,
    "pacing": pacing.pacing_section,
    "classes": shapes.classes_section,
    "st": shapes.st_section,
    "variability": variability.variability_section,
    "diary": strip_pages.diary_section,
    "strips": strip_pages.strips_section,
    "method": method.method_section,
}
_BEFORE_OTHER_STRIPS = "pacing"
_STAGE = "Writing the report"
_drawing = threading.Lock()  # reportlab's fonts are shared, and not safe in two threads


@dataclass(frozen=True)
class Rendered:
    pdf: bytes
    places: dict[str, tuple[int, float]]  # of each anchor: its page, from 1, and how far down it, 0 to 1
    version: int = 1  # 2 after the first amendment
    signature: HistoryEntry | None = None  # the one that it bears
    details_changed: bool = False  # the patient's details or the start were edited after that signature


Drawing = Callable[..., Rendered]
"""Given a `Progress`, on any thread: the report of a study as it was when this was made."""


def write_report(
    study: Study,
    path: str | os.PathLike[str],
    *,
    paper: str | None = None,
    anonymous: bool = False,
    full_disclosure: tuple[float, float] | None = None,
    progress: Progress = no_progress,
) -> None:
    """Write the study's report as `report_of` gives it, with this computer's clinic settings.

    An older file is replaced only by a whole new one.
    """
    draw = report_of(study, partial(load_clinic, paper), anonymous, full_disclosure)
    with replacing(path, study) as temporary:
        temporary.write_bytes(draw(progress).pdf)


def report_of(
    study: Study,
    clinic: Callable[[], Clinic],
    anonymous: bool = False,
    full_disclosure: tuple[float, float] | None = None,
    earlier: Earlier | None = None,
) -> Drawing:
    """The report, with the operator's changes. `full_disclosure` is a range in seconds from the start.

    That of a signed study is the PDF that was signed, and `clinic` is not asked. With any of the options it
    cannot be, and says that it is an unsigned copy.
    """
    if study.signature and not (anonymous or full_disclosure or earlier):
        return as_signed(study)
    return partial(render, Document(Subject.of(study, anonymous, earlier)), clinic(), full_disclosure)


def as_signed(study: Study, version: int | None = None) -> Drawing:
    """A version counted from 1, or else the last."""
    pdf, signatures = study.signed_pdf(version), study.signings[::2]
    version = version or len(signatures)
    signature = signatures[version - 1]
    later = takewhile(lambda entry: entry is not signature, reversed(study.history))
    changed = any(entry.kind in ("patient", "start") for entry in later)
    return lambda *_: Rendered(pdf, {}, version, signature, changed)


def to_be_signed(study: Study, signature: HistoryEntry, clinic: Clinic | None = None) -> Drawing:
    """The report that bears `signature`, which the study does not hold yet."""
    subject = replace(Subject.of(study), signings=(*study.signings, signature), final=True)
    return partial(render, Document(subject), clinic or load_clinic(), None)


def render(
    document: Document,
    clinic: Clinic,
    full_disclosure: tuple[float, float] | None = None,
    progress: Progress = no_progress,
) -> Rendered:
    """The PDF in memory. `full_disclosure` is a range in seconds from the start."""
    width_mm, height_mm = style.PAPERS_MM[clinic.paper]
    room_mm = height_mm - style.TOP_MM - style.BOTTOM_MM
    with _drawing:
        pages = flow.paginate(_blocks(document, clinic, room_mm, full_disclosure, progress), room_mm)
        places = {}
        for number, page in enumerate(pages, 1):
            top_mm = style.TOP_MM
            for block in page:
                if block.anchor:
                    places[block.anchor] = (number, top_mm / height_mm)
                top_mm += block.height_mm

        file = io.BytesIO()
        canvas = ReportCanvas(
            file, (width_mm / PT_MM, height_mm / PT_MM), {k: p[0] for k, p in places.items()}
        )
        _describe(canvas, document, clinic)
        for number, page in enumerate(pages, 1):
            progress(0.1 + 0.9 * (number - 1) / len(pages), _STAGE)
            pen = Pen(canvas, (width_mm - WIDTH_MM) / 2 / PT_MM, (height_mm - style.TOP_MM) / PT_MM)
            _margins(pen, document, f"Page {number} of {len(pages)}", room_mm, first=number == 1)
            flow.stacked(pen, page)
            for block in page:
                if block.anchor:
                    canvas.bookmarkHorizontal(
                        block.anchor, 0, (1 - places[block.anchor][1]) * height_mm / PT_MM
                    )
                if block.bookmark:
                    canvas.addOutlineEntry(printable(block.bookmark), block.anchor, block.level, closed=True)
            canvas.showPage()
        canvas.save()
    progress(1.0, _STAGE)
    return Rendered(
        file.getvalue(), places, version_after(document.subject.signings), signature_of(document.subject)
    )


def _blocks(
    document: Document,
    clinic: Clinic,
    room_mm: float,
    disclosed: tuple[float, float] | None,
    progress: Progress,
) -> list[Block]:
    subject = document.subject
    disclosed = disclosed and disclosure.checked_range(subject.duration_s, *disclosed)
    progress(0.0, _STAGE)
    blocks = front.front_page(document, clinic, room_mm)
    for number, (key, title) in enumerate(SECTIONS.items(), 1):
        progress(0.1 * number / len(SECTIONS), _STAGE)
        if document.prints(key):
            words = operator_text(document, key)
            blocks += [
                flow.heading(key, title),
                *words,
                *[Block(1.5)] * bool(words),
                *_SECTIONS[key](document),
            ]
        if key == _BEFORE_OTHER_STRIPS and document.prints("strips"):
            blocks += strip_pages.other_strips(document)
    if document.prints("method"):
        blocks += method.urgency_table(clinic.urgency)
    if disclosed:
        blocks += [flow.NEW_PAGE, *disclosure.disclosure_pages(subject, *disclosed)]
    return blocks


def _describe(canvas: ReportCanvas, document: Document, clinic: Clinic) -> None:
    """The file's properties name no patient, since they travel unseen."""
    canvas.setTitle(document.automatic_text("title"))
    canvas.setAuthor(printable(clinic.name))
    canvas.setSubject(method.DISCLAIMER)
    canvas.setCreator(method.SOFTWARE)
    canvas.setViewerPreference("PrintScaling", "None")
    canvas.showOutline()


def _margins(pen: Pen, document: Document, page: str, room_mm: float, first: bool) -> None:
    """Whose page this is and how far to trust it, so that a loose sheet can be placed."""
    subject, small = document.subject, Type(7, colour=style.MUTED)
    recording, patient = subject.recording, subject.recording.patient
    known_as = (
        f"ID {patient.id}"
        if patient.id
        else f"No ID; recording {recording.name}"
        if recording.name
        else "No ID"
    )
    known_as = "Identity withheld" if subject.anonymous else known_as
    if not first:
        marks = "   ".join(
            ["SIMULATED"] * recording.simulated + [document.review.mark, *signing_marks(subject)]
        )
        mark_mm = pen.text(
            WIDTH_MM, -3.5, marks, small if document.review.complete else style.CAUTION, "right"
        )
        pen.text(
            0,
            -3.5,
            fonts.shorten(patient.name, style.SMALL_STRONG, WIDTH_MM - mark_mm - 5),
            style.SMALL_STRONG,
        )
    y = room_mm + 4.6
    pen.line(0, y - 3.1, WIDTH_MM, y - 3.1)
    id_mm = pen.text(0, y, fonts.shorten(known_as, style.SMALL_STRONG, 95), style.SMALL_STRONG)
    notice = f"{method.SOFTWARE}. {method.DISCLAIMER}."
    pen.text(max(id_mm + 4, (WIDTH_MM - fonts.width_mm(notice, small)) / 2), y, notice, small)
    pen.text(WIDTH_MM, y, page, style.SMALL_STRONG, "right")
