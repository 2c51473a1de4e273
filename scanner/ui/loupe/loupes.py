"""The magnifying glass in its two forms: held over the page by a key, or pinned under it."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QFrame, QHBoxLayout, QVBoxLayout, QWidget

from scanner.ui import settings, shortcuts, widgets
from scanner.ui.loupe.facts import Overlays
from scanner.ui.loupe.glass import Glass
from scanner.ui.loupe.measuring import MeasuringGlass
from scanner.ui.loupe.reasons import Reasons
from scanner.ui.page.view import PageView
from scanner.ui.session import Session

HELD_SIZE = (0.62, 0.4)  # as shares of the window
CLEARANCE_PX = 10  # between the held glass and the row that it magnifies
SWITCHES = {
    "workings": (f"Triangles and bits ({shortcuts.keys_of('workings')[0]})", shortcuts.tooltip("workings")),
    "template": ("Template", "The median beat of this beat's class, in pale blue"),
    "marching": ("March", "Walk the calipers along, to see whether beats or P waves keep time"),
}


class PinnedLoupe(QWidget):
    """Shows the current time, and has the calipers."""

    unpin_wanted = Signal()

    def __init__(self, session: Session, overlays: Overlays) -> None:
        super().__init__()
        self.session = session
        self.glass = MeasuringGlass(session, overlays)
        self.reasons = Reasons(self.glass)
        self.switches: dict[str, QCheckBox] = {}
        bar = QFrame()
        bar.setProperty("role", "bar")
        tools = QHBoxLayout(bar)
        tools.setContentsMargins(8, 0, 4, 0)
        tools.setSpacing(12)
        for name, (text, tip) in SWITCHES.items():
            self.switches[name] = box = widgets.mouse_only(QCheckBox(text), tip)
            self.glass.shows[name] = settings.choice(f"loupe/{name}", (True, False), self.glass.shows[name])
            box.setChecked(self.glass.shows[name])
            box.toggled.connect(partial(self._switch, name))
            tools.addWidget(box)
        tools.addWidget(widgets.ElidedLabel("Drag to measure · wheel scrolls · Ctrl+wheel zooms", "muted"), 1)
        close = widgets.tool("✕", f"Put the glass away  ({shortcuts.keys_of('pin_loupe')[0]})")
        close.clicked.connect(self.unpin_wanted)
        tools.addWidget(close)
        left = QWidget()
        column = widgets.flush(QVBoxLayout(left))
        column.addWidget(bar)
        column.addWidget(self.glass, 1)
        self.setLayout(_side_by_side(left, self.reasons))
        session.moved.connect(self._follow)
        session.changed.connect(self._edited)

    def _switch(self, name: str, on: bool) -> None:
        self.glass.shows[name] = on
        settings.store().setValue(f"loupe/{name}", on)
        self.update()

    def _follow(self) -> None:
        if self.isVisible():
            self.glass.look_at(self.session.time_s)

    def _edited(self) -> None:
        if self.isVisible():
            pointer_s = self.session.pointer_s if self.glass.underMouse() else None
            self.glass.look_at(self.glass.centre_s)
            if pointer_s is not None:
                self.glass.explain(self.session.beat_near(pointer_s, 0.5))

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()


class HeldLoupe(QFrame):
    """Follows the pointer over a page, clear of the row under it, until its key is let go."""

    def __init__(self, session: Session, overlays: Overlays, parent: QWidget) -> None:
        super().__init__(parent)
        self.session = session
        self.glass = Glass(session, overlays)
        self.reasons = Reasons(self.glass)
        self._view: PageView | None = None
        self.setProperty("role", "loupe")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setLayout(row := _side_by_side(self.glass, self.reasons))
        row.setContentsMargins(1, 1, 1, 1)
        self.hide()
        session.changed.connect(self.follow)
        session.moved.connect(self.follow)

    def hold(self, view: PageView, like: Glass) -> None:
        self.glass.shows, self.glass.low_pass_hz = like.shows, like.low_pass_hz
        self._view, room = view, view.window()
        self.resize(round(HELD_SIZE[0] * room.width()), round(HELD_SIZE[1] * room.height()))
        self.layout().activate()  # type: ignore[union-attr]
        _application().installEventFilter(self)
        self.follow()
        self.show()
        self.raise_()

    def release(self) -> None:
        _application().removeEventFilter(self)
        self._view = None
        self.hide()

    def follow(self) -> None:
        view, room = self._view, self.parentWidget()
        if view is None or room is None:
            return
        page = view.page
        point = view.pointer if view.pointer is not None else page.point_of(self.session.time_s)
        self.glass.look_at(page.time_at(point))
        row_top = view.mapTo(room, QPoint(round(point.x()), round(page.row_at(point) * page.row_px)))
        below = row_top.y() + round(page.row_px) + CLEARANCE_PX
        above = row_top.y() - CLEARANCE_PX - self.height()
        if below + self.height() > room.height() and above < 0:  # a tall row: keep clear of the pointer
            below = view.mapTo(room, point.toPoint()).y() + 4 * CLEARANCE_PX
            above = below - 8 * CLEARANCE_PX - self.height()
        x = row_top.x() - (self.width() - self.reasons.width()) // 2
        y = below if below + self.height() <= room.height() else max(above, 0)
        self.move(max(min(x, room.width() - self.width()), 0), y)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        let_go = (
            event.type() == QEvent.Type.KeyRelease
            and isinstance(event, QKeyEvent)
            and not event.isAutoRepeat()
            and event.key() == shortcuts.key_of("loupe")
        )
        if let_go or event.type() == QEvent.Type.WindowDeactivate:
            self.release()
        return False


def _side_by_side(glass: QWidget, reasons: Reasons) -> QHBoxLayout:
    row = widgets.flush(QHBoxLayout())
    row.addWidget(glass, 1)
    row.addWidget(reasons)
    return row


def _application() -> QObject:
    application = QApplication.instance()
    assert application is not None
    return application
