"""Ten seconds of the stream, drawn as one row of the workstation's page: sweeping, or standing still."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.clock import format_time
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.monitor.monitor import Monitor
from scanner.ui import displayed_signal, theme
from scanner.ui.common.sketches import CENTRE, draw_text
from scanner.ui.page import curves, painting, spike_marks, traces
from scanner.ui.page.geometry import GUTTER_PX, LETTERS_PX, Geometry
from scanner.ui.page.options import PageOptions

ROW_S = 10
ERASED_S = 0.35  # ahead of the sweep
GAIN_FROM_S = 60.0
HEADROOM = 1.2
TOO_SMALL = 0.6  # the gain stays until the beats outgrow their room, or fill less than this of it


@dataclass(frozen=True, eq=False)
class Scene:
    """What is known of the stream at one moment."""

    recording: Recording
    leads: tuple[int, ...]
    beats: Beats
    unreadable: Array
    gaps: Array
    spikes: Array  # their times
    marks: tuple[tuple[float, str], ...]

    @classmethod
    def of(cls, monitor: Monitor, marks: Iterable[tuple[float, str]] = ()) -> "Scene":
        beats, state = monitor.analysis.beats, monitor.analysis.signal
        judged = beats.take(beats.between(0, monitor.seen_s))
        unreadable = spans.union(state.gaps[-50:], state.noise[-50:]).clip(max=monitor.seen_s)
        spikes = state.spikes.during(0, monitor.seen_s).times
        return cls(
            monitor.tail.recording, monitor.leads, judged, unreadable, state.gaps[-50:], spikes, tuple(marks)
        )

    def extents_mv(self, start_s: float, end_s: float) -> Array:
        """The room that the beats of a stretch need."""
        recording = self.recording
        until = replace(recording, length=min(round(end_s * recording.fs), recording.length))
        beats = self.beats.take(self.beats.between(start_s, end_s))
        return displayed_signal.extents(until, self.leads, beats, (max(start_s, 0.0), until.duration_s))


class Row(QWidget):
    """Shows `scene` from `start_s`, or else the words of `empty`."""

    def __init__(self, empty: str) -> None:
        super().__init__()
        self.empty = empty
        self.scene: Scene | None = None
        self.start_s = 0.0
        self.extents_mv: Array = np.empty((0, 2))
        self.shaded: tuple[float, float] | None = None
        self.setMinimumHeight(130)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.current().paper)
            if self.scene is None:
                draw_text(painter, QRectF(self.rect()), self.empty, theme.current().muted, CENTRE, 14)
            else:
                self.paint_scene(painter, self.scene)

    def paint_scene(self, painter: QPainter, scene: Scene) -> None:
        self.paint_row(painter, scene, self.start_s, (self.start_s, self.start_s + ROW_S), with_gutter=True)

    def paint_row(
        self, painter: QPainter, scene: Scene, start_s: float, part: tuple[float, float], with_gutter: bool
    ) -> None:
        """That `part` of the row which begins at `start_s`."""
        page, colours = (
            Geometry(start_s, ROW_S, len(scene.leads), self.width(), self.height(), banded=False),
            theme.current(),
        )
        ratio = self.devicePixelRatioF()
        lines = traces.trace(scene.recording, scene.leads, self.extents_mv, page, PageOptions(), ratio)
        if with_gutter:
            painting.paint_paper(painter, page, QRectF(self.rect()))
            painting.paint_leads(painter, page, [scene.recording.leads[n] for n in scene.leads], lines)
            clock = format_time(start_s, scene.recording.start)
            draw_text(painter, QRectF(5, 0, GUTTER_PX, LETTERS_PX), clock, colours.text)
        for area in page.boxes(*part):
            painter.save()
            painter.setClipRect(area)
            shades = [(stretch, theme.tint(colours.noise, 0.22)) for stretch in scene.unreadable.tolist()]
            shades += [(self.shaded, theme.tint(colours.accent, 0.1))] if self.shaded else []
            for stretch, shade in shades:
                for box in page.boxes(*stretch):
                    painter.fillRect(box, shade)
            self._paint_marks(painter, scene, page)
            spike_marks.paint(painter, spike_marks.marks_of(scene.spikes, page))
            painting.paint_letters(
                painter, page, painting.letters_of(scene.beats, page, "rr", scene.gaps), area
            )
            curves.paint(painter, curves.by_label(lines, scene.beats.times, scene.beats.labels), area)
            painter.restore()

    def _paint_marks(self, painter: QPainter, scene: Scene, page: Geometry) -> None:
        accent = QColor(theme.current().accent)
        for time_s, text in scene.marks:
            if page.holds(time_s):
                x = page.point_of(time_s).x()
                painter.fillRect(QRectF(x, LETTERS_PX, 1, page.height), accent)
                painter.setFont(theme.font(10))
                painter.setPen(accent)
                painter.drawText(QPointF(x + 4, page.height - 5), f"◆ {text}")


class Sweep(Row):
    """New signal is written over the old from left to right, as on a bedside monitor."""

    def show_scene(self, scene: Scene) -> None:
        now_s = scene.recording.duration_s
        start_s = now_s // ROW_S * ROW_S
        if self.scene is None or start_s != self.start_s or now_s < ROW_S:
            wanted = scene.extents_mv(now_s - GAIN_FROM_S, now_s)
            old = self.extents_mv
            if not len(old) or np.any(
                (abs(wanted) > abs(old)) | (np.diff(wanted) < TOO_SMALL * np.diff(old))
            ):
                self.extents_mv = HEADROOM * wanted
        self.scene, self.start_s = scene, start_s
        self.update()

    def paint_scene(self, painter: QPainter, scene: Scene) -> None:
        start_s, now_s = self.start_s, scene.recording.duration_s
        self.paint_row(painter, scene, start_s, (start_s, now_s), with_gutter=True)
        if start_s:
            self.paint_row(painter, scene, start_s - ROW_S, (now_s - ROW_S + ERASED_S, start_s), False)
        x = Geometry(start_s, ROW_S, 1, self.width(), self.height()).point_of(now_s).x()
        painter.fillRect(QRectF(x + 2, 0, 2, self.height()), theme.tint(theme.current().accent, 0.5))
