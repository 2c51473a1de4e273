"""The bars around the views: whose study this is, what limits it, and what has just happened."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from scanner.core.clock import format_duration
from scanner.core.words import count_of
from scanner.ui import widgets
from scanner.ui.look_alikes import LookAlikeOffer
from scanner.ui.session import Session

MESSAGE_MS = 6000
HINT = "Point at a beat and press N, S, V, F, P or Q.  Hold Z to magnify.  U: what is left.  F1: all keys."


def facts_of(session: Session) -> str:
    study = session.study
    facts = [format_duration(session.duration_s), count_of(len(study.beats), "beat")]
    if study.start and study.recording.date_known:
        facts.insert(0, study.start.strftime("%Y-%m-%d"))
    return " · ".join(facts)


class Banner(QFrame):
    """A line that stays until its button is pressed."""

    def __init__(self, button_text: str) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.words = widgets.ElidedLabel()
        self.button = widgets.mouse_only(QPushButton(button_text))
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 2, 6, 2)
        row.addWidget(self.words, 1)
        row.addWidget(self.button)
        self.hide()

    def say(self, text: str | None) -> None:
        if (text or "") != self.words.text():
            self.words.setText(text or "")
        self.setVisible(bool(text))


class StatusLine(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.setProperty("role", "status")
        self.setFixedHeight(26)
        self.message = widgets.ElidedLabel(HINT, "muted")
        self.offer = LookAlikeOffer(session)
        self.place = widgets.ElidedLabel()
        self.place.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.place.setFixedSize(250, 20)  # or each new time would have the whole window laid out again
        self.saved = widgets.label(role="muted")
        self.operator = widgets.tool()
        self.operator.setMaximumWidth(180)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 1, 4, 0)
        row.setSpacing(14)
        row.addWidget(self.message, 1)
        for part in (self.offer, self.place, self.saved, self.operator):
            row.addWidget(part)
        self._timer = QTimer(self, singleShot=True, interval=MESSAGE_MS)
        self._timer.timeout.connect(self._rest)
        session.notified.connect(self.say)
        session.moved.connect(self._show_place)
        session.selected.connect(self._show_place)
        session.changed.connect(self.refresh)
        self.refresh()

    def say(self, text: str) -> None:
        self.message.set_role("")
        self.message.setText(text)
        self._timer.start()

    def _rest(self) -> None:
        self.message.set_role("muted")
        self.message.setText(HINT)

    def refresh(self, refused: bool = False) -> None:
        study = self.session.study
        state = "Last edit not made" if refused else "All edits saved"
        self.saved.setText("Signed" if study.signature else "Read-only" if study.read_only_reason else state)
        self.saved.setToolTip(widgets.plain_tip(str(study.path)))
        self.operator.setText(study.operator.replace("&", "&&"))
        self._show_place()

    def _show_place(self) -> None:
        session = self.session
        parts = [session.clock(session.time_s, day=True)]
        if session.range_s:
            parts.insert(0, f"{format_duration(session.range_s[1] - session.range_s[0])} selected")
        elif len(session.selection):
            parts.insert(0, f"{count_of(len(session.selection), 'beat')} selected")
        self.place.setText("   ·   ".join(parts))
