"""Histograms and the Lorenz plot, beside a grid of the beats that a drag picks out of them."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QSizePolicy, QWidget

from scanner.core.types import Array
from scanner.measure import intervals
from scanner.ui.panes.beat_grid import BeatGrid, places_of
from scanner.ui.panes.charts import Chart, Histogram, LorenzPlot
from scanner.ui.panes.controls import bar, choice, column
from scanner.ui.panes.lazy import LazyPane
from scanner.ui.panes.sketches import Sketches
from scanner.ui.session import Session, count_of
from scanner.ui.widgets import ElidedLabel, label

PREMATURITY = "Prematurity"
KINDS = {name: kind for kind, name in intervals.INTERVAL_KINDS.items()}
RR_EDGES_MS = np.arange(200, 2221, 20)
SLOW_RR_EDGES_MS = np.arange(200, 3231, 30)
COUPLING_EDGES_MS = np.arange(200, 1211, 10)
PREMATURITY_EDGES_PCT = np.arange(-40, 72, 1)
LORENZ_LIMITS_MS = (1500.0, 2000.0, 3000.0)
EMPTY = "Drag across a histogram, or draw round points of the Lorenz plot, to see those beats here."
_SHOWN_SHARE = 0.998  # of the intervals lie inside the axes; the rest gather at the edge


class IntervalsPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        self.rr, self.coupling, self.lorenz = Histogram(), Histogram(), LorenzPlot()
        names, tip = [*KINDS, PREMATURITY], "What the histogram counts"
        self.rr_kind = choice(names, partial(self._change_kind, self.rr), tip, intervals.INTERVAL_KINDS["RR"])
        self.coupling_kind = choice(
            names, partial(self._change_kind, self.coupling), tip, intervals.INTERVAL_KINDS["V"]
        )
        self.captions: dict[Chart, ElidedLabel] = {
            chart: ElidedLabel(role="muted") for chart in (self.rr, self.coupling, self.lorenz)
        }
        self.grid = BeatGrid(session, Sketches(session), "In time order", "Strip", two_bars=True)
        self.grid.tiles.empty_text = EMPTY
        self.grid.tiles.carries = False
        self._chosen_times: Array = np.empty(0)
        self._chosen_name = ""
        self._lay_out()
        for chart in self.captions:
            chart.picked.connect(self._choose)

    def refresh(self) -> None:
        findings = self.session.study.findings
        points = intervals.lorenz(findings)
        longest_ms = np.quantile(points.before_ms, _SHOWN_SHARE) if len(points.rows) else 0.0
        limit_ms = next((ms for ms in LORENZ_LIMITS_MS if ms > longest_ms), LORENZ_LIMITS_MS[-1])
        both_ms = np.column_stack([points.before_ms, points.after_ms])
        self.lorenz.show_points(both_ms, points.rows, findings.beats.labels[points.rows], limit_ms)
        self.captions[self.lorenz].setText("RR before each beat (across) and after it (up), ms")
        self._count(self.rr, self.rr_kind)
        self._count(self.coupling, self.coupling_kind)
        rows = places_of(self._chosen_times, findings.beats.times)
        self.grid.keep_up(rows[rows >= 0], self._chosen_name)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the Lorenz plot square where there is room."""
        self._columns.setColumnMinimumWidth(1, min(self.height() - 8, round(0.31 * self.width())))

    def _lay_out(self) -> None:
        self._columns = layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(1)
        layout.setVerticalSpacing(0)
        parts = (
            (self.rr_kind, self.rr, (0, 0)),
            (self.coupling_kind, self.coupling, (1, 0)),
            (label("Lorenz plot", "heading"), self.lorenz, (0, 1, 2, 1)),
        )
        for title, chart, place in parts:
            caption = self.captions[chart]
            box = column(QWidget(), bar(title, caption, stretch=caption), chart)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            layout.addWidget(box, *place)
        layout.addWidget(self.grid, 0, 2, 2, 1)
        layout.setColumnMinimumWidth(0, 240)
        layout.setColumnStretch(0, 4)
        layout.setColumnStretch(2, 5)

    def _count(self, chart: Histogram, kinds: QComboBox) -> None:
        findings = self.session.study.findings
        if kinds.currentText() == PREMATURITY:
            early = intervals.prematurity(findings)
            rows = np.flatnonzero(np.isfinite(early))
            values, edges, unit = 100 * early[rows], PREMATURITY_EDGES_PCT, "% early"
        else:
            kind = KINDS[kinds.currentText()]
            rows, values = intervals.intervals(findings, kind)
            slow = self.lorenz.limit_ms > RR_EDGES_MS[-1]
            edges = COUPLING_EDGES_MS if kind in ("V", "S") else SLOW_RR_EDGES_MS if slow else RR_EDGES_MS
            unit = "ms"
        chart.show_values(values, rows, findings.beats.labels[rows], edges, unit)
        self.captions[chart].setText(f"{count_of(len(rows), 'beat')}, by {unit}")

    def _change_kind(self, chart: Histogram) -> None:
        chart.outline([])
        self._count(chart, self.rr_kind if chart is self.rr else self.coupling_kind)

    def _choose(self, rows: Array, name: str) -> None:
        for chart in self.captions:
            if chart is not self.sender():
                chart.outline([])
        self._chosen_times, self._chosen_name = self.session.study.beats.times[rows], name
        self.session.select(rows)
        self.grid.show_beats(rows, name)
        self.grid.tiles.setFocus(Qt.FocusReason.OtherFocusReason)
        if len(rows):
            self.session.go_to(self.session.study.beats.times[self.grid.tiles.rows[0]])
