"""A few seconds of signal on true ECG paper, with the template behind it, and on request the triangles."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.core import spans
from scanner.core.beats import PLAIN_SYMBOLS
from scanner.core.types import Array
from scanner.rhythm.events import POSSIBLE_KINDS, Event
from scanner.ui import displayed_signal, theme
from scanner.ui.common import beat_names, ecg_paper, gaps, unsettled, worn
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.common.rhythms import kind_colour
from scanner.ui.loupe.facts import Overlays
from scanner.ui.page import p_marks, spike_marks
from scanner.ui.page.painting import LONGEST_INTERVAL_S
from scanner.ui.session import Session

GAINS_MM_MV = (10.0, 5.0, 2.5)  # the standard, and what is tried when a beat does not fit
PX_PER_MM = (4, 5, 6, 8, 12, 16)  # whole pixels keep the grid even
AUTO_PX_PER_MM = (8, 6, 5, 4)
OVERFILL = 1.3  # of its lane, that the tallest beat may take
LETTERS_PX = 18
REACH_S = 0.6
_SPIKE_PX = 14
TICKED_MARKERS = ("onsets", "offsets", "t_ends")


def _fitting_scale(most_px_per_mv: float, zoom: int | None) -> tuple[int, float]:
    """Pixels to the millimetre, and the gain."""
    size = zoom or next(
        (n for n in AUTO_PX_PER_MM if GAINS_MM_MV[0] * n <= most_px_per_mv), AUTO_PX_PER_MM[-1]
    )
    return size, next((gain for gain in GAINS_MM_MV if gain * size <= most_px_per_mv), GAINS_MM_MV[-1])


class Glass(QWidget):
    """Square paper: a small box is 40 ms by 0.1 mV at the standard gain. No high-pass bends the ST."""

    beat_changed = Signal()

    def __init__(self, session: Session, overlays: Overlays) -> None:
        super().__init__()
        self.session, self.overlays = session, overlays
        self.centre_s = 0.0
        self.beat: int | None = None
        self.zoom: int | None = None  # one of PX_PER_MM
        self.low_pass_hz: float | None = None
        self._room: tuple[Event, Array] | None = None
        self._painted_scale: tuple[int, float] | None = None  # kept for the length of one painting
        self.shows = {"workings": False, "template": True}
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def look_at(self, time_s: float) -> None:
        self.centre_s = min(max(time_s, 0.0), self.session.duration_s)
        self._make_room()
        self.explain(self.session.beat_near(self.centre_s, REACH_S))

    def _make_room(self) -> None:
        """For the possible event that is being judged, which may be far taller than the usual beats."""
        study, event = self.session.study, self.session.current_event
        if not (event and event.kind in POSSIBLE_KINDS and event.start <= self.centre_s <= event.end):
            self._room = None
        elif self._room is None or self._room[0] != event:
            needed = displayed_signal.extents(study.recording, study.leads, during=(event.start, event.end))
            usual = self.session.extents_mv(study.leads)
            self._room = event, np.maximum(abs(needed), abs(usual)) * [-1, 1]

    def explain(self, beat: int | None) -> None:
        self.beat = beat
        self.beat_changed.emit()
        self.update()

    @property
    def px_per_s(self) -> float:
        return self.px_per_mm * PAPER_MM_S

    @property
    def lane_px(self) -> float:
        return (self.height() - LETTERS_PX) / len(self.session.study.leads)

    @property
    def extents_mv(self) -> Array:
        return self._room[1] if self._room else self.session.extents_mv(self.session.study.leads)

    @property
    def px_per_mm(self) -> int:
        """As the operator chose; or else as large as lets the beats fit at the standard gain."""
        return self._scale[0]

    @property
    def gain_mm_mv(self) -> float:
        return self._scale[1]

    @property
    def _scale(self) -> tuple[int, float]:
        if self._painted_scale:
            return self._painted_scale
        tallest_mv = max(high - low for low, high in self.extents_mv.tolist())
        return _fitting_scale(OVERFILL * self.lane_px / tallest_mv, self.zoom)

    @property
    def px_per_mv(self) -> float:
        return self.gain_mm_mv * self.px_per_mm

    def x_of(self, times: Array | float) -> Array:
        """The paper moves by whole pixels, and its lines keep their times."""
        return np.multiply(times, self.px_per_s) - round(self.centre_s * self.px_per_s - self.width() / 2)

    def time_at(self, x: float) -> float:
        return float(x - self.x_of(0.0)) / self.px_per_s

    def lane_middle(self, lane: int) -> float:
        return LETTERS_PX + (lane + 0.5) * self.lane_px

    def paintEvent(self, event: QPaintEvent) -> None:
        self._painted_scale = self._scale
        try:
            with QPainter(self) as painter:
                self.paint(painter)
        finally:
            self._painted_scale = None

    def paint(self, painter: QPainter) -> None:
        study, colours = self.session.study, theme.current()
        start_s, end_s = self.time_at(0), self.time_at(self.width())
        shown = displayed_signal.Filter("", False, self.low_pass_hz)
        times, mv = displayed_signal.read(study.recording, study.leads, start_s, end_s, shown)
        triangles = self.overlays.triangles(start_s, end_s) if self.shows["workings"] else []
        self._paint_paper(painter)
        self._paint_stretches(painter, start_s, end_s)
        self._paint_spikes(painter, start_s, end_s)
        px_per_mv = self.px_per_mv
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for lane, samples in enumerate(mv):
            valid = samples[np.isfinite(samples)]
            if not len(valid):
                continue
            zero = self.lane_middle(lane) + px_per_mv * (np.median(valid) + self.extents_mv[lane].mean())
            if self.shows["template"] and self.beat is not None:
                self._paint_template(painter, self.beat, lane, times, zero - px_per_mv * samples)
            if triangles and len(triangles[lane]):
                corners = triangles[lane]
                line = np.concatenate([corners[:1, 0], corners[:, 1], corners[-1:, 2]])
                self._stroke(
                    painter, line[:, 0], zero - px_per_mv * line[:, 1], theme.tint(colours.good, 0.5)
                )
            kept = displayed_signal.thin(
                samples, study.recording.fs / self.px_per_s / self.devicePixelRatioF()
            )
            self._stroke(painter, times[kept], zero - px_per_mv * samples[kept], QColor(colours.trace))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self._paint_beats(painter, start_s, end_s)
        self._paint_p_waves(painter, start_s, end_s)
        self._paint_legend(painter)

    def _stroke(self, painter: QPainter, times: Array, y: Array, colour: QColor) -> None:
        painter.setPen(theme.pen(colour))
        painter.drawPath(pg.arrayToQPath(self.x_of(times), y.astype(np.float64), connect="finite"))

    def _paint_paper(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), theme.current().paper)
        paper = QRectF(self.rect()).adjusted(0, LETTERS_PX, 0, 0)
        ecg_paper.paint(painter, paper, self.px_per_mm, int(self.x_of(0.0)))

    def _paint_stretches(self, painter: QPainter, start_s: float, end_s: float) -> None:
        """What is unsettled, and hook-up and removal."""
        study, paper = self.session.study, QRectF(self.rect()).adjusted(0, LETTERS_PX, 0, 0)
        for event in study.events.of_kind(*POSSIBLE_KINDS).between(start_s, end_s):
            left, right = self.x_of(np.array([event.start, event.end])).clip(-2, self.width() + 2).tolist()
            box = QRectF(left, paper.top(), right - left, paper.height())
            unsettled.highlight(painter, box, kind_colour(event.kind))
        for side, time_s in worn.bounds(study.findings):
            if start_s <= time_s <= end_s:
                worn.paint_bound(painter, side, float(self.x_of(time_s)), paper, worn.BOUND_NAMES[side])

    def _paint_spikes(self, painter: QPainter, start_s: float, end_s: float) -> None:
        """The page's mark, at the foot to be clear of the PR brackets, with a guide up through the leads."""
        xs = np.rint(
            self.x_of(spike_marks.between(self.session.study.findings.spikes, start_s, end_s))
        ).tolist()
        top = self.height() - _SPIKE_PX
        for x in xs:
            p_marks.paint_guide(painter, QLineF(x, LETTERS_PX, x, top), theme.current().spike)
        spike_marks.paint(painter, [QRectF(x - 1, top, 3, _SPIKE_PX) for x in xs])

    def _paint_template(self, painter: QPainter, beat: int, lane: int, times: Array, y: Array) -> None:
        """A broad pale stroke, shifted up or down to lie on the beat."""
        template = self.overlays.template_of(beat)
        at = self.session.study.beats.times[beat] + template.times_s
        shape = -self.px_per_mv * template.mv[lane]
        apart = np.interp(at, times, y, np.nan, np.nan) - shape
        if not np.isfinite(apart).any():
            return
        path = pg.arrayToQPath(self.x_of(at), shape + np.median(apart[np.isfinite(apart)]), connect="finite")
        painter.setPen(theme.pen(theme.tint(theme.current().accent, 0.3)))
        for dx, dy in ((-1, 0), (1, 0), (0, -1), (0, 1)):  # one wide stroke would be far slower
            painter.drawPath(path.translated(dx, dy))

    def _paint_beats(self, painter: QPainter, start_s: float, end_s: float) -> None:
        beats, colours = self.session.study.beats, theme.current()
        rows = beats.between(start_s, end_s)
        lost = gaps.near(self.session.study.findings, start_s - LONGEST_INTERVAL_S, end_s)
        for index, symbol in enumerate(beat_names.symbols(beats, rows), rows.start):
            label, x = str(beats.labels[index]), float(self.x_of(beats.times[index]))
            box = QRectF(x - 10, 1, 20, LETTERS_PX - 2)
            if index == self.beat:
                painter.fillRect(box, colours.selection)
            painter.setFont(theme.font(12, symbol not in PLAIN_SYMBOLS))
            painter.setPen(QColor(colours.labels[label]))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, symbol)
            rr_s = beats.times[index] - beats.times[index - 1] if index else 0.0
            since_s = beats.times[index] - rr_s
            if 0 < rr_s < LONGEST_INTERVAL_S and not spans.overlaps(lost, since_s, beats.times[index]):
                left = max(x - rr_s * self.px_per_s, 0)
                painter.setFont(theme.font(10))
                painter.setPen(QColor(colours.muted))
                if x - left > 44:
                    between = QRectF(left, 1, x - left, LETTERS_PX - 2)
                    painter.drawText(between, Qt.AlignmentFlag.AlignCenter, f"{1000 * rr_s:.0f}")
        if self.beat is not None:
            painter.setPen(theme.pen(theme.tint(colours.accent, 0.8)))
            for time_s in (getattr(beats, name)[self.beat] for name in TICKED_MARKERS):
                if np.isfinite(time_s):
                    x = float(self.x_of(time_s))
                    painter.drawLine(QLineF(x, LETTERS_PX, x, LETTERS_PX + 7))

    def _paint_p_waves(self, painter: QPainter, start_s: float, end_s: float) -> None:
        """The marks of the page at their peaks, and a bracket over each PR. The beat's own has guides."""
        findings, colours = self.session.study.findings, theme.current()
        waves, y = findings.p_waves_between(start_s - REACH_S, end_s + REACH_S), LETTERS_PX + 3
        painter.setFont(theme.font(10))
        for row, fate in enumerate(p_marks.fates_of(waves)):
            beat, onset, peak = waves.beats[row], *self.x_of(np.array([waves.onsets[row], waves.times[row]]))
            own = beat == self.beat
            colour = colours.accent if own else colours.block if fate == p_marks.BLOCKED else colours.muted
            p_marks.paint_mark(painter, fate, QPointF(peak, y))
            if own or fate == p_marks.BLOCKED:
                for x in (onset, peak) if own else (peak,):
                    p_marks.paint_guide(painter, QLineF(x, y, x, self.height()), colour)
            if beat >= 0 and np.isfinite(pr_s := findings.beats.pr_intervals[beat]):
                end, foot = onset + pr_s * self.px_per_s, y + 7
                painter.setPen(theme.pen(colour))
                painter.drawLines(
                    [QLineF(onset, foot, end, foot), *(QLineF(x, y, x, foot) for x in (onset, end))]
                )
                words = QRectF(end - 62, foot + 1, 60, 12)  # clear of the QRS
                painter.drawText(words, Qt.AlignmentFlag.AlignRight, f"PR {1000 * pr_s:.0f}")

    def _paint_legend(self, painter: QPainter) -> None:
        study, colours = self.session.study, theme.current()
        painter.setFont(theme.font(10))
        for lane, name in enumerate(study.lead_names):
            self.tag(painter, QPointF(2, LETTERS_PX + lane * self.lane_px + 2), name, colours.muted)
        calibrated = all(study.recording.leads[lead].calibrated for lead in study.leads)
        gain = f"{self.gain_mm_mv:g} mm/mV" if calibrated else "uncalibrated"
        scale = f"{self.session.clock(self.centre_s)} · {PAPER_MM_S:g} mm/s · {gain}"
        standard = calibrated and self.gain_mm_mv == GAINS_MM_MV[0]
        self.tag(painter, QPointF(2, self.height()), scale, colours.muted if standard else colours.warning)

    def tag(self, painter: QPainter, corner: QPointF, text: str, colour: str) -> None:
        """Words on a patch of paper, kept inside the glass."""
        metrics = painter.fontMetrics()
        width, height = metrics.horizontalAdvance(text) + 8, metrics.height() + 2
        x, y = min(max(corner.x(), 0), self.width() - width), min(corner.y(), self.height() - height - 1)
        box = QRectF(x, y, width, height)
        painter.fillRect(box, theme.tint(theme.current().paper, 0.88))
        painter.setPen(QColor(colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
