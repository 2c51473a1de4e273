"""The bar of page controls: time on the page, gain, leads, filter and automatic paging."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout

from scanner.core.clock import format_duration
from scanner.ui import settings, shortcuts
from scanner.ui.displayed_signal import FILTERS
from scanner.ui.page.geometry import ROWS_OF_SPAN
from scanner.ui.page.options import AUTO_GAIN, GAINS_MM_MV, INTERVALS, PageOptions
from scanner.ui.session import Session
from scanner.ui.widgets import Choice

PAGES_PER_S = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


class PageControls(QFrame):
    changed = Signal(PageOptions)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setProperty("role", "bar")
        self.options = options = PageOptions.remembered()
        spans = {span_s: format_duration(span_s) for span_s in ROWS_OF_SPAN}
        gains = {AUTO_GAIN: "Auto gain"} | {gain: f"{gain:g} mm/mV" for gain in GAINS_MM_MV}
        filters = {key: each.name for key, each in FILTERS.items()}
        speeds = {n: f"{n:g} page{'s' * (n > 1)}/s" if n >= 1 else f"{1 / n:g} s/page" for n in PAGES_PER_S}
        self.span = Choice(spans, options.span_s, f"Time on the page  {_keys('shorter_page', 'longer_page')}")
        self.gain = Choice(gains, AUTO_GAIN, f"Gain, on 25 mm/s paper  {_keys('less_gain', 'more_gain')}")
        self.leads = Choice(_lead_choices(session), (), "Leads shown")
        self.filter = Choice(filters, options.filter, "Display filter; it changes no measurement")
        intervals = INTERVALS if session.study.findings.atria_read else INTERVALS | {"pr": "PR not measured"}
        self.intervals = Choice(intervals, options.intervals, "What is written between the beats")
        speed = settings.choice("page/pages_per_s", PAGES_PER_S, 1.0)
        self.speed = Choice(speeds, speed, "Speed of automatic paging")
        self.row = QHBoxLayout(self)
        self.row.setContentsMargins(6, 4, 6, 4)
        self.row.setSpacing(4)
        for choice in (self.span, self.gain, self.leads, self.filter, self.intervals):
            self.row.addWidget(choice)
            choice.currentIndexChanged.connect(self._chosen)
        self.row.addStretch()
        self.row.addWidget(self.speed)
        self.speed.currentIndexChanged.connect(self._remember_speed)

    def step_gain(self, by: int, shown_mm_mv: float) -> None:
        """The next fixed gain above or below the one on the screen."""
        beyond = [gain for gain in GAINS_MM_MV[::by] if (gain - shown_mm_mv) * by > 0.01]
        if beyond:
            self.gain.setCurrentIndex(self.gain.values.index(beyond[0]))

    def switch(self, **shown: Any) -> None:
        """Show or hide `p_marks` or the `grid`."""
        self.options = replace(self.options, **shown)
        self._chosen()

    def _chosen(self) -> None:
        self.options = replace(
            self.options,
            span_s=self.span.value,
            gain_mm_mv=self.gain.value,
            leads=self.leads.value,
            filter=self.filter.value,
            intervals=self.intervals.value,
        )
        self.options.remember()
        self.changed.emit(self.options)

    def _remember_speed(self) -> None:
        settings.store().setValue("page/pages_per_s", self.speed.value)


def _keys(*names: str) -> str:
    return f"({' and '.join(shortcuts.keys_of(name)[0] for name in names)})"


def _lead_choices(session: Session) -> dict[tuple[int, ...], str]:
    names = [lead.name[:12] for lead in session.study.recording.leads]
    analysed = session.study.leads
    choices: dict[tuple[int, ...], str] = {(): "Both leads" if len(analysed) > 1 else names[analysed[0]]}
    if len(names) > 1:
        choices |= {(number,): name for number, name in enumerate(names)}
    if len(names) > len(analysed):
        choices[tuple(range(len(names)))] = f"All {len(names)} leads"
    return choices
