"""How far the mouse wheel has turned."""

from PySide6.QtGui import QWheelEvent

NOTCH = 120  # in Qt's units


def turn_of(event: QWheelEvent) -> int:
    """Up or down, or else sideways."""
    return event.angleDelta().y() or event.angleDelta().x()


class Notches:
    """A touchpad turns by parts of a notch, which add up."""

    def __init__(self) -> None:
        self._rest = 0

    def completed_by(self, event: QWheelEvent) -> int:
        self._rest += turn_of(event)
        notches = int(self._rest / NOTCH)
        self._rest -= notches * NOTCH
        return notches
