"""The alarm banner and the readings."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from scanner.monitor.alarms import Alarm, worst
from scanner.monitor.conditions import LEVELS
from scanner.monitor.sliding import LEARNING_BEATS
from scanner.monitor.status import Readings
from scanner.report.wording import ABSENT, number
from scanner.ui import theme
from scanner.ui.common.sketches import CENTRE, draw_text

# The same in both themes, each with the ink that reads on it. A light also carries its name.
LIGHTS = {"green": ("#1b8a5a", "#ffffff"), "yellow": ("#ffd21f", "#1b232c"), "red": ("#d11a1a", "#ffffff")}
LIGHT_PX = 74


class Banner(QWidget):
    """The worst alarm that is lit or still holds, and a blinking light for each level."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(46)
        self.text = ""
        self.lit: list[Alarm] = []
        self._holding: list[Alarm] = []
        self._blink = False

    def show_alarms(self, lit: list[Alarm], holding: list[Alarm], text: str, blink: bool) -> None:
        if (lit, holding, text, blink and bool(lit)) != (self.lit, self._holding, self.text, self._blink):
            self.lit, self._holding, self.text, self._blink = lit, holding, text, blink and bool(lit)
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, levels = theme.current(), LEVELS[1:]
        first = worst(self._holding) or worst(self.lit)
        fill, ink = LIGHTS[first.level] if first and first.active else (colours.paper, colours.text)
        words = QRectF(self.rect()).adjusted(0, 0, -len(levels) * LIGHT_PX - 12, 0)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            painter.fillRect(words, QColor(fill))
            text_area = words.adjusted(12, 0, -8, 0)
            draw_text(
                painter, text_area, self.text, ink if first else colours.muted, size_px=18, bold=bool(first)
            )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, level in enumerate(levels):
                count = sum(alarm.level == level for alarm in self.lit)
                fill, ink = LIGHTS[level] if count and self._blink else (colours.window, colours.muted)
                box = QRectF(words.right() + 10 + place * LIGHT_PX, 9, LIGHT_PX - 6, 28)
                painter.setPen(QColor(LIGHTS[level][0]) if count else Qt.PenStyle.NoPen)
                painter.setBrush(QColor(fill))
                painter.drawRoundedRect(box, 4, 4)
                name = f"{level.capitalize()} {count or ''}".strip()
                draw_text(painter, box, name, ink, CENTRE, 12, bold=bool(count))


class Numbers(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(190)
        self.setMinimumHeight(250)
        self.readings, self.beats_to_learn = Readings(), 0

    def show_readings(self, readings: Readings, beats_to_learn: int) -> None:
        if (readings, beats_to_learn) != (self.readings, self.beats_to_learn):
            self.readings, self.beats_to_learn = readings, beats_to_learn
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, now = theme.current(), self.readings
        quality = {"good": colours.good, "noisy": colours.warning}.get(now.quality, colours.danger)
        figures = [
            ("Rate, /min", ABSENT if now.rate_bpm is None else number(now.rate_bpm), colours.text, 64),
            (
                "PVCs in the last minute",
                str(ABSENT if now.pvcs_per_min is None else now.pvcs_per_min),
                colours.labels["V"],
                36,
            ),
            ("Signal", now.quality.capitalize() or ABSENT, quality if now.quality else colours.text, 20),
        ]
        if self.beats_to_learn:
            progress = f"{LEARNING_BEATS - self.beats_to_learn} of {LEARNING_BEATS} beats"
            figures[1] = ("Learning", progress, colours.accent, 20)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.paper)
            painter.fillRect(0, 0, 1, self.height(), colours.border)
            y = 10.0
            for name, value, colour, size_px in figures:
                draw_text(painter, QRectF(16, y, 170, 16), name, colours.muted, size_px=12)
                draw_text(
                    painter, QRectF(16, y + 16, 170, 1.2 * size_px), value, colour, size_px=size_px, bold=True
                )
                y += 1.2 * size_px + 28
