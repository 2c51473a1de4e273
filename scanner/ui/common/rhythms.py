"""How a rhythm, or a kind of event, is coloured and named wherever the window shows one."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from scanner.core.clock import format_duration
from scanner.measure.findings import Findings
from scanner.rhythm.events import BLOCKS, PACEMAKER_FAULTS, POSSIBLE_KINDS, S_KINDS, V_KINDS, Event
from scanner.rhythm.track import RHYTHM_NAMES, Rhythm
from scanner.ui import theme
from scanner.ui.common import gaps, worn
from scanner.ui.session import Session

QUIET = ("sinus", "unknown")
BAND_EVENTS = {kind: kind for kind in ("unreadable", "vf", "asystole", *BLOCKS, "svt", "flutter", "af")}
BAND_EVENTS["junctional"] = "junctional_rhythm"
"""For each rhythm that has one, the kind of event that says the same."""

SHORT_NAMES = {
    "unreadable": "Noise",
    "vf": "VF",
    "asystole": "Asystole",
    "av_block_3": "3° block",
    "ventricular": "V run",
    "av_block_2": "2° block",
    "svt": "SVT",
    "paced": "Paced",
    "flutter": "Flutter",
    "af": "AF",
    "junctional": "Junctional",
    "unknown": "Unclassified",
    "sinus": "Sinus",
}
_GAP_NAMES = ("No signal", "Gap")
NAME_PX = 10
PALE = 0.3  # words can be read on a fill of this opacity
_PAD_PX = 3
_SOLID = ("vf", "asystole", "av_block_3")
_V_COLOURED = (
    *V_KINDS,
    "vf",
    "possible_vt",
    "r_on_t",
    "bigeminy",
    "trigeminy",
    "multiform_pvc",
    "frequent_pvcs",
)


def kind_colour(kind: str) -> str:
    """Of a kind of event."""
    colours = theme.current()
    if kind in _V_COLOURED:
        return colours.labels["V"]
    if kind in S_KINDS:
        return colours.labels["S"]
    if kind in (*BLOCKS, "av_block_1", "blocked_pac", *PACEMAKER_FAULTS):
        return colours.block
    own = {"af": colours.af, "flutter": colours.flutter, "junctional_rhythm": colours.junctional}
    return colours.noise if kind == "unreadable" else own.get(kind, colours.warning)


def rhythm_colour(kind: str) -> str:
    colours = theme.current()
    if kind in BAND_EVENTS:
        return kind_colour(BAND_EVENTS[kind])
    if kind in POSSIBLE_KINDS:
        return kind_colour(kind)
    return {"ventricular": colours.labels["V"], "paced": colours.labels["P"]}.get(kind, colours.muted)


def fill(painter: QPainter, box: QRectF, kind: str, opacity: float = PALE) -> None:
    """One stretch of a band. Sinus rhythm is all but bare, an unknown one hatched, and the gravest solid."""
    colours = theme.current()
    if kind == "sinus":
        painter.fillRect(box, theme.tint(colours.noise, 0.07))
    elif kind in POSSIBLE_KINDS:
        painter.fillRect(box, theme.tint(colours.highlight, 0.5))
    elif kind == "unknown":
        painter.fillRect(box, QBrush(theme.tint(colours.noise, 0.75), Qt.BrushStyle.BDiagPattern))
    else:
        painter.fillRect(box, theme.tint(rhythm_colour(kind), 1.0 if kind in _SOLID else opacity))


def write_name(painter: QPainter, box: QRectF, kind: str, names: Iterable[str], beside: bool = False) -> bool:
    """The first of `names` that fits, in the painter's font; False if none does.

    `beside` says that the box is not the rhythm's own, but the plain band next to it.
    """
    colours, metrics = theme.current(), painter.fontMetrics()
    for name in names:
        patch = QRectF(box.x(), box.y(), metrics.horizontalAdvance(name) + 2 * _PAD_PX, box.height())
        if patch.width() <= box.width():
            if kind == "unknown":
                painter.fillRect(patch, QColor(colours.paper))
            on_fill = colours.paper if kind in _SOLID else colours.text
            painter.setPen(QColor(rhythm_colour(kind) if beside or kind in QUIET else on_fill))
            painter.drawText(patch, Qt.AlignmentFlag.AlignCenter, name)
            return True
    return False


def names_of(findings: Findings, rhythm: Rhythm) -> tuple[str, str]:
    """The full name and the short one."""
    if rhythm.kind == "unreadable" and gaps.is_gap(findings, rhythm.start, rhythm.end):
        return _GAP_NAMES
    return RHYTHM_NAMES[rhythm.kind], SHORT_NAMES[rhythm.kind]


def event_of(rhythm: Rhythm, events: Iterable[Event]) -> Event | None:
    """The event that a stretch of rhythm is part of. One too brief for the criteria has none."""
    kind = BAND_EVENTS.get(rhythm.kind)
    return next((e for e in events if e.kind == kind and e.start < rhythm.end and rhythm.start < e.end), None)


def rhythm_in_words(session: Session, rhythm: Rhythm, time_s: float) -> list[str]:
    """What the band says at a time, where it shows `rhythm`, and when that holds."""
    if rhythm.kind == "unreadable" and (off := worn.unworn_at(session.study.findings, time_s)):
        return [off.words, f"{_when(session, off.start, off.end)}, {format_duration(off.end - off.start)}"]
    events = session.study.events.of_kind(*BAND_EVENTS.values()).between(rhythm.start, rhythm.end)
    event, lasting = event_of(rhythm, events), format_duration(rhythm.end - rhythm.start)
    name = RHYTHM_NAMES[rhythm.kind]
    facts = event.description.partition(", ")[2] if event else ""
    when = _when(session, rhythm.start, rhythm.end)
    return [f"{name}, {facts}" if facts else name, when if lasting in facts else f"{when}, {lasting}"]


def _when(session: Session, start_s: float, end_s: float) -> str:
    return f"{session.clock(start_s, day=True)} to {session.clock(end_s, day=True)}"
