"""Gestures that only the views beside the page have."""

from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.ui.desk import LEFT, PLAIN


def tile(tiles, place):
    """A widget and a point, as the desk takes them."""
    return tiles.viewport(), tiles.area_of(place).center()


def cell(table, row):
    return table.viewport(), table.visualRect(table.model().index(row, 0)).center()


def colour_at(widget, point):
    return widget.grab().toImage().pixelColor(QPointF(point).toPoint())


def texts(table, column):
    model = table.model()
    return [model.index(row, column).data() for row in range(model.rowCount())]


def trace(*spots, release=True):
    """Drag through (widget, point) pairs, which may lie in several widgets."""
    window = spots[0][0].window()
    points = [widget.mapTo(window, QPointF(point).toPoint()) for widget, point in spots]
    QTest.mouseMove(window.windowHandle(), points[0])
    QTest.mousePress(window.windowHandle(), LEFT, PLAIN, points[0])
    for point in points[1:]:
        QTest.mouseMove(window.windowHandle(), point)
    if release:
        let_go(*spots[-1])


def let_go(widget, point):
    window = widget.window()
    QTest.mouseRelease(window.windowHandle(), LEFT, PLAIN, widget.mapTo(window, QPointF(point).toPoint()))
    QApplication.processEvents()
