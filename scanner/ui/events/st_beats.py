"""The beat at the peak of an ST episode, beside the patient's reference beat."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from scanner.rhythm.events import ST_KINDS, Event
from scanner.study.templates import Template, st_templates
from scanner.ui import theme
from scanner.ui.common import ecg_paper
from scanner.ui.common.ecg_paper import PAPER_MM_S
from scanner.ui.common.sketches import RIGHT, draw_text, draw_waves
from scanner.ui.session import Session

WINDOW_S = (0.28, 0.52)
_GAINS_MM_MV = (10.0, 5.0, 2.5)
_HEIGHT_PX, _HEAD_PX = 158, 18


class StBeats(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.beats: tuple[Template, Template] | None = None  # the reference, and that at the peak
        self._event: Event | None = None
        self._peak_s = 0.0
        self.setFixedHeight(_HEIGHT_PX)
        self.setAccessibleName("ST at the peak, and the reference beat")
        self.setToolTip("Median beats: one from outside the episode, and that at its peak over it")
        self.hide()

    def show_event(self, event: Event | None) -> None:
        """It hides for any but an ST episode."""
        event = event if event and event.kind in ST_KINDS else None
        if event and event != self._event:
            study = self.session.study
            reference, peak, self._peak_s = st_templates(study, study.findings, event, *WINDOW_S)
            self.beats = reference, peak
            self.update()
        self._event = event
        self.setVisible(event is not None)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (self._event and self.beats):
            return
        colours, study = theme.current(), self.session.study
        slot = study.lead_names.index(self._event.lead or "")
        reference_mv, peak_mv = (beat.mv[slot] for beat in self.beats)
        known_mv = np.nan_to_num(np.concatenate([reference_mv, peak_mv]))
        width_mm = sum(WINDOW_S) * PAPER_MM_S
        px_per_mm = min(int((self.width() - 18) / 2 / width_mm), 7)
        height_mm = (_HEIGHT_PX - _HEAD_PX - 4) / px_per_mm
        gain = next((g for g in _GAINS_MM_MV if g * np.ptp(known_mv) <= 1.2 * height_mm), _GAINS_MM_MV[-1])
        limits_mv = (known_mv.max() + known_mv.min()) / 2 + np.array([-0.5, 0.5]) * height_mm / gain
        sides = (("Reference", reference_mv), (f"Peak, {self.session.clock(self._peak_s)}", peak_mv))
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            for number, (title, mv) in enumerate(sides):
                width = width_mm * px_per_mm
                lane = QRectF(6 + number * (width + 6), _HEAD_PX, width, height_mm * px_per_mm)
                head = QRectF(lane.x(), 1, width, _HEAD_PX - 2)
                draw_text(
                    painter, head, title if np.isfinite(mv).any() else f"{title}: no beat", colours.text
                )
                if not number and study.recording.leads[study.leads[slot]].calibrated:
                    draw_text(painter, head, f"{gain:g} mm/mV", colours.muted, RIGHT, 10)
                ecg_paper.paint(painter, lane, px_per_mm)
                level = lane.top() + lane.height() * limits_mv[1] / np.ptp(limits_mv)
                painter.setPen(theme.pen(theme.tint(colours.accent, 0.5)))
                painter.drawLine(QLineF(lane.left(), level, lane.right(), level))
                painter.save()
                painter.setClipRect(lane)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                for line, ink in ((reference_mv, colours.noise), (mv, colours.trace))[1 - number :]:
                    if np.isfinite(line).any():
                        draw_waves(painter, lane, line, limits_mv, QPen(QColor(ink), 1.2))
                painter.restore()
