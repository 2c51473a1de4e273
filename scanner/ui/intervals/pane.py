"""Histograms and the Lorenz plot, beside a grid of the beats that a drag picks out of them."""

from functools import partial

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.intervals import INTERVAL_KINDS, intervals
from scanner.rhythm.timing import Timing
from scanner.ui.beat_grid.grid import BeatGrid
from scanner.ui.common.change import Change
from scanner.ui.common.controls import bar, choice, column
from scanner.ui.common.lazy import LazyPane
from scanner.ui.common.sketches import Sketches
from scanner.ui.intervals.chart import Chart
from scanner.ui.intervals.histogram import Histogram
from scanner.ui.intervals.lorenz import LorenzPlot
from scanner.ui.session import Session
from scanner.ui.widgets import ElidedLabel, label

PREMATURITY = "Prematurity"
KINDS = {name: kind for kind, name in INTERVAL_KINDS.items()}
RR_EDGES_MS = np.arange(200, 2221, 20)
SLOW_RR_EDGES_MS = np.arange(200, 3231, 30)
COUPLING_EDGES_MS = np.arange(200, 1211, 10)
PREMATURITY_EDGES_PCT = np.arange(-40, 72, 1)
LORENZ_CAPTION = "RR before each beat (across) and after it (up), ms"
EMPTY = "Drag across a histogram, or draw round points of the Lorenz plot, to see those beats here."


class IntervalsPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        self.rr, self.coupling, self.lorenz = Histogram(), Histogram(), LorenzPlot()
        self.kinds = {
            chart: choice(
                [*KINDS, PREMATURITY],
                partial(self._change_kind, chart),
                "What the histogram counts",
                INTERVAL_KINDS[kind],
            )
            for chart, kind in ((self.rr, "RR"), (self.coupling, "V"))
        }
        self.captions: dict[Chart, ElidedLabel] = {
            chart: ElidedLabel(role="muted") for chart in (self.rr, self.coupling, self.lorenz)
        }
        self.grid = BeatGrid(session, Sketches(session), "In time order", "Strip", two_bars=True)
        self.grid.tiles.empty_text = EMPTY
        self.grid.tiles.carries = False
        self._counted: Findings | None = None
        self._lay_out()
        self.setFocusProxy(self.grid.tiles)
        self.grid.adopted.connect(self._clear_regions)
        for chart in self.captions:
            chart.picked.connect(self._choose)
            chart.read.connect(partial(self._caption, chart))

    def refresh(self) -> None:
        findings = self.session.study.findings
        if self._counted is None:
            self.lorenz.show_findings(findings)
            self._caption(self.lorenz)
            for histogram in self.kinds:
                self._count(histogram)
        else:
            change = Change(self._counted, findings)
            for chart in self.captions:
                chart.recount(change)
        self._counted = findings
        self.grid.keep_up()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._columns.setColumnMinimumWidth(1, min(self.height() - 20, round(0.35 * self.width())))

    def _lay_out(self) -> None:
        self._columns = layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(1)
        layout.setVerticalSpacing(0)
        parts = (
            (self.kinds[self.rr], self.rr, (0, 0)),
            (self.kinds[self.coupling], self.coupling, (1, 0)),
            (label("Lorenz plot", "heading"), self.lorenz, (0, 1, 2, 1)),
        )
        for title, chart, place in parts:
            caption = self.captions[chart]
            box = column(QWidget(), bar(title, caption, stretch=caption), chart)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            layout.addWidget(box, *place)
        layout.addWidget(self.grid, 0, 2, 2, 1)
        layout.setColumnMinimumWidth(0, 240)
        layout.setColumnStretch(0, 5)
        layout.setColumnStretch(2, 7)

    def _count(self, chart: Histogram) -> None:
        findings, kind = self.session.study.findings, KINDS.get(self.kinds[chart].currentText())
        if kind is None:
            chart.show_measure(findings, _prematurity, PREMATURITY_EDGES_PCT, "% early")
        else:
            slow = self.lorenz.limit_ms > RR_EDGES_MS[-1]
            edges = COUPLING_EDGES_MS if kind in ("V", "S") else SLOW_RR_EDGES_MS if slow else RR_EDGES_MS
            chart.show_measure(findings, partial(_intervals, kind), edges, "ms")
        self._caption(chart)

    def _caption(self, chart: Chart, reading: str = "") -> None:
        resting = chart.unit if isinstance(chart, Histogram) else LORENZ_CAPTION
        self.captions[chart].setText(reading or resting)

    def _change_kind(self, chart: Histogram) -> None:
        self.catch_up()
        self._count(chart)

    def _clear_regions(self) -> None:
        for chart in self.captions:
            if chart is not self.sender():
                chart.clear_region()

    def _choose(self, rows: Array, name: str) -> None:
        self._clear_regions()
        self.grid.show_beats(rows, name)
        self.session.select(rows)
        self.setFocus()
        if len(rows):
            self.session.go_to(self.session.study.beats.times[self.grid.tiles.rows[0]])


def _intervals(kind: str, findings: Findings, timing: Timing) -> tuple[Array, Array]:
    return intervals(findings, kind, timing)


def _prematurity(findings: Findings, timing: Timing) -> tuple[Array, Array]:
    rows = np.flatnonzero(np.isfinite(timing.prematurity))
    return rows, 100 * timing.prematurity[rows]
