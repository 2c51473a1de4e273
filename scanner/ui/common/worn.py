"""How hook-up and removal, and the time outside them, are named and marked."""

from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from scanner.measure.findings import Findings
from scanner.ui import theme

BOUND_NAMES = ("Hook-up", "Removal")
_FLAG_PX = 13


class Unworn(NamedTuple):
    start: float
    end: float
    name: str

    @property
    def words(self) -> str:
        return f"{self.name}: not analysed"


def holds_no_ecg(findings: Findings) -> bool:
    return findings.worn[0] == findings.worn[1]


def unworn(findings: Findings) -> list[Unworn]:
    if holds_no_ecg(findings):
        return [Unworn(0.0, findings.duration_s, "No ECG")]
    hook_up_s, removal_s = findings.worn
    ends = Unworn(0.0, hook_up_s, "Before hook-up"), Unworn(removal_s, findings.duration_s, "After removal")
    return [each for each in ends if each.start < each.end]


def unworn_at(findings: Findings, time_s: float) -> Unworn | None:
    """The recording's last instant counts with the time before it."""
    time_s = min(time_s, findings.duration_s - 1e-6)
    return next((each for each in unworn(findings) if each.start <= time_s < each.end), None)


def bounds(findings: Findings) -> list[tuple[int, float]]:
    """The side (0 or 1, as in `BOUND_NAMES`) and the time of each bound that leaves something out."""
    return [(side, time_s) for side, time_s in enumerate(findings.worn) if 0 < time_s < findings.duration_s]


def paint_bound(painter: QPainter, side: int, x: float, area: QRectF, words: str) -> None:
    """A line down `area`, with any words on a flag. That lies over the unworn side if there is room."""
    colours, x = theme.current(), round(x)
    painter.fillRect(QRectF(x - 1, area.top(), 2, area.height()), QColor(colours.muted))
    if not words:
        return
    painter.setFont(theme.font(10))
    width = painter.fontMetrics().horizontalAdvance(words) + 8
    leftwards = x + width > area.right() if side else x - width >= area.left()
    flag = QRectF(x - width * leftwards, area.top(), width, _FLAG_PX)
    painter.fillRect(flag, QColor(colours.muted))
    painter.setPen(QColor(colours.paper))
    painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, words)
