"""Ten seconds of every lead of a recording, each with a box to choose it for analysis."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QHBoxLayout, QScrollBar, QSizePolicy, QWidget

from scanner.core.clock import format_time
from scanner.ingest.recording import Recording
from scanner.ui import displayed_signal, theme, widgets

SHOWN_S = 10
MOST_ANALYSED = 2
TALLEST_PX_PER_MV = 90


class LeadTrace(QWidget):
    def __init__(self, recording: Recording, lead: int, position: QScrollBar) -> None:
        super().__init__()
        self.recording, self.lead, self.position = recording, lead, position
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        position.valueChanged.connect(self._moved)

    def _moved(self) -> None:
        self.update()

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 20)

    def paintEvent(self, event: QPaintEvent) -> None:
        start_s, colours = self.position.value(), theme.current()
        times, (mv,) = displayed_signal.read(
            self.recording, [self.lead], start_s, start_s + SHOWN_S, displayed_signal.FILTERS["baseline"]
        )
        with QPainter(self) as painter:
            painter.setPen(theme.pen(colours.grid))
            for second in range(SHOWN_S):
                x = round(second * self.width() / SHOWN_S)
                painter.drawLine(x, 0, x, self.height())
            if np.isnan(mv).all():
                painter.setPen(theme.pen(colours.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No signal here")
                return
            low, high = np.nanmin(mv), np.nanmax(mv)
            px_per_mv = min(0.86 * self.height() / max(high - low, 1e-6), TALLEST_PX_PER_MV)
            kept = displayed_signal.thin(mv, len(mv) / self.width() / self.devicePixelRatioF())
            x = (times[kept] - start_s) * self.width() / SHOWN_S
            y = self.height() / 2 - (mv[kept] - (high + low) / 2) * px_per_mv
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.pen(colours.trace if self.isEnabled() else colours.noise))
            painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))


class LeadPreview(QFrame):
    def __init__(self, recording: Recording, leads: tuple[int, ...]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._order = list(leads)  # oldest choice first
        self.position = QScrollBar(Qt.Orientation.Horizontal)
        self.position.setRange(0, max(int(recording.duration_s) - SHOWN_S, 0))
        self.position.setPageStep(SHOWN_S)
        self.position.setToolTip("Look at another part of the recording")
        self._time = widgets.label(role="muted")
        self.position.valueChanged.connect(self._show_time)
        self.boxes: list[QCheckBox] = []
        self.traces: list[LeadTrace] = []
        grid = QGridLayout(self)
        grid.setVerticalSpacing(0)
        for number, lead in enumerate(recording.leads):
            self.boxes.append(box := QCheckBox(lead.name[:14].replace("&", "&&")))
            self.traces.append(LeadTrace(recording, number, self.position))
            box.setToolTip(widgets.plain_tip(f"Analyse {lead.name}"))
            box.clicked.connect(self._toggle)
            grid.addWidget(box, number, 0)
            grid.addWidget(self.traces[-1], number, 1)
        foot = QHBoxLayout()
        foot.setContentsMargins(0, 6, 0, 0)
        foot.addWidget(self._time)
        foot.addWidget(self.position, 1)
        grid.addLayout(foot, len(self.boxes), 0, 1, 2)
        self.position.setValue(min(60, self.position.maximum() // 2))  # past the hook-up
        self._show_time()
        self._show_choice()

    @property
    def leads(self) -> tuple[int, ...]:
        return tuple(sorted(self._order))

    def _toggle(self) -> None:
        """One lead always stays chosen, and a third takes the place of the oldest choice."""
        ticked = [number for number, box in enumerate(self.boxes) if box.isChecked()]
        order = [n for n in self._order if n in ticked] + [n for n in ticked if n not in self._order]
        self._order = order[-MOST_ANALYSED:] or self._order
        self._show_choice()

    def _show_choice(self) -> None:
        for number, (box, trace) in enumerate(zip(self.boxes, self.traces, strict=True)):
            box.setChecked(number in self._order)
            trace.setEnabled(number in self._order)

    def _show_time(self) -> None:
        self._time.setText(f"+{format_time(self.position.value(), None)}")
