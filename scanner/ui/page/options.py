"""The operator's choices of how a page looks."""

from dataclasses import dataclass

from scanner.ui import settings
from scanner.ui.displayed_signal import FILTERS
from scanner.ui.page.geometry import ROWS_OF_SPAN

AUTO_GAIN = 0.0
GAINS_MM_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
INTERVALS = {"rr": "RR (ms)", "rate": "Rate (bpm)", "pr": "PR (ms)", "none": "Labels only"}


@dataclass(frozen=True)
class PageOptions:
    span_s: int = 60
    gain_mm_mv: float = AUTO_GAIN
    leads: tuple[int, ...] = ()  # empty for the analysed leads
    filter: str = "monitor"
    intervals: str = "rr"
    p_marks: bool = True
    grid: bool = False

    @classmethod
    def remembered(cls) -> "PageOptions":
        """The habits of last time. Gain and leads suit one patient, so they start afresh."""
        return cls(
            span_s=settings.choice("page/span_s", ROWS_OF_SPAN, cls.span_s),
            filter=settings.choice("page/filter", FILTERS, cls.filter),
            intervals=settings.choice("page/intervals", INTERVALS, cls.intervals),
            p_marks=settings.choice("page/p_marks", (True, False), cls.p_marks),
            grid=settings.choice("page/grid", (True, False), cls.grid),
        )

    def remember(self) -> None:
        store = settings.store()
        for name in ("span_s", "filter", "intervals", "p_marks", "grid"):
            store.setValue(f"page/{name}", getattr(self, name))
