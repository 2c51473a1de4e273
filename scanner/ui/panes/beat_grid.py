"""A sortable grid of single beats, tied to the session's selection."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QRectF, QSize
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QWidget

from scanner.core.beats import LABEL_NAMES, LABELS
from scanner.core.types import Array
from scanner.measure.intervals import prematurity
from scanner.study import templates
from scanner.study.study import Study
from scanner.ui import beat_keys, theme
from scanner.ui.page import signal
from scanner.ui.page.traces import COLOURED_S
from scanner.ui.panes import group_edits, sketches
from scanner.ui.panes.controls import bar, button, choice, column
from scanner.ui.panes.sketches import RIGHT, Sketches, draw_text, draw_waves, lanes
from scanner.ui.panes.tiles import NOWHERE, TileView
from scanner.ui.session import NO_BEATS, Session, count_of
from scanner.ui.widgets import ElidedLabel

ALL_LABELS = "All labels"


@dataclass(frozen=True)
class Order:
    """A figure for each beat, by which the grid is sorted, smallest first, and which each tile shows."""

    figures: Callable[[Study, Array], Array]
    words: Callable[[float], str]


def _unlikeness(study: Study, rows: Array) -> Array:
    signatures = study.beats.signatures
    usual = signatures[templates.representative(study.beats, rows)].astype(np.int16)
    return np.abs(signatures[rows] - usual).sum(axis=(1, 2))


ORDERS = {
    "Doubtful first": Order(lambda s, rows: s.beats.confidence[rows], lambda c: f"{c:.0%} sure"),
    "Premature first": Order(
        lambda s, rows: -prematurity(s.findings, rows),
        lambda p: f"{abs(p):.0%} {'early' if p < 0 else 'late'}",
    ),
    "Odd shape first": Order(lambda s, rows: -_unlikeness(s, rows), lambda _: ""),
    "Widest first": Order(
        lambda s, rows: s.beats.onsets[rows] - s.beats.offsets[rows], lambda w: f"QRS {-1000 * w:.0f} ms"
    ),
    "Longest RR first": Order(
        lambda s, rows: -s.findings.timing.rr_s[rows], lambda rr: f"RR {-1000 * rr:.0f} ms"
    ),
    "In time order": Order(lambda s, rows: s.beats.times[rows], lambda _: ""),
}
# Seconds before and after the R peak, and the tile's least size.
VIEWS = {
    "Beat": (sketches.BEFORE_S + 0.06, sketches.AFTER_S + 0.04, QSize(92, 112)),
    "Strip": (2.0, 1.8, QSize(236, 112)),
}


class BeatTiles(TileView):
    sweeps = True

    def __init__(self, session: Session) -> None:
        self.rows: Array = NO_BEATS  # the beat of each tile
        self.before_s, self.after_s, tile = VIEWS["Beat"]
        super().__init__(session, tile)
        self.figures: Array = np.empty(0)
        self.order = next(iter(ORDERS.values()))
        self.limits_mv: Array = np.empty((0, 2))

    def beats_at(self, place: int) -> Array:
        return np.sort(self.rows[self.picked]) if self.picked[place] else self.rows[place : place + 1]

    def tip_at(self, place: int) -> str:
        beats, row = self.session.study.beats, self.rows[place]
        source = "set by the operator" if beats.edited[row] else f"{beats.confidence[row]:.0%} sure"
        return (
            f"{LABEL_NAMES[beats.labels[row]]}, {source}\n{self.session.clock(beats.times[row], day=True)}\n"
            f"Class {beats.classes[row]}, family {beats.families[row]}"
        )

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        study, colours, row = self.session.study, theme.current(), self.rows[place]
        time_s, label = float(study.beats.times[row]), str(study.beats.labels[row])
        start_s, end_s = time_s - self.before_s, time_s + self.after_s
        times, mv = signal.read(study.recording, study.leads, start_s, end_s, signal.FILTERS["monitor"])
        paper = area.adjusted(3, 17, -3, -13)
        px_per_s = paper.width() / (end_s - start_s)
        if self.before_s > 1:
            band = QRectF(paper.x() + (self.before_s - 0.16) * px_per_s, 17, 0.36 * px_per_s, paper.height())
            painter.fillRect(band, theme.tint(colours.accent, 0.10))
        own = (times > time_s - COLOURED_S[0]) & (times < time_s + COLOURED_S[1]) & (label != "N")
        rest = np.convolve(~own, np.ones(3), "same") > 0
        for lead, limits_mv, lane in zip(mv, self.limits_mv, lanes(paper, len(mv)), strict=True):
            draw_waves(painter, lane, np.where(rest, lead, np.nan), limits_mv, theme.pen(colours.trace))
            if own.any():
                draw_waves(
                    painter, lane, np.where(own, lead, np.nan), limits_mv, theme.pen(colours.labels[label])
                )
        head = QRectF(5, 2, area.width() - 10, 15)
        letter = label + " ✓" * bool(study.beats.edited[row])
        draw_text(painter, head, letter, colours.labels[label], size_px=12, bold=True)
        draw_text(painter, head, self.session.clock(time_s), colours.muted, RIGHT, 10)
        if np.isfinite(self.figures[place]):
            foot = QRectF(5, area.height() - 15, area.width() - 10, 14)
            draw_text(painter, foot, self.order.words(float(self.figures[place])), colours.muted, size_px=10)


class BeatGrid(QWidget):
    """Tiles keep their places through edits, so the operator does too. Only a new choice sorts them again."""

    def __init__(
        self, session: Session, pictures: Sketches, order: str, view: str, two_bars: bool = False
    ) -> None:
        super().__init__()
        self.session = session
        self.pictures = pictures
        self.tiles = BeatTiles(session)
        self.title = ElidedLabel(role="heading")
        self.label_filter = choice([ALL_LABELS], self._sort_again, "Show only the beats with one label")
        self.label_filter.setFixedWidth(92)
        self.order = choice(list(ORDERS), self._sort_again, "The order of the beats", order)
        self.view = choice(list(VIEWS), self._change_view, "Each beat alone, or among its neighbours", view)
        self.select_all = button("Select all", self.tiles.pick_all, "Select every beat in the grid (Ctrl+A)")
        self.label_buttons = {label: self._label_button(label) for label in LABELS}
        self.more = button("More…", self._show_more, "Move, redelineate or delete the selected beats")
        self._name = ""
        self._members: Array = NO_BEATS
        self._known_times: Array = np.empty(0)  # of the members when they were sorted
        self._sorted_times: Array = np.empty(0)
        self._sorted_figures: Array = np.empty(0)
        self._times = session.study.beats.times
        choices = (self.label_filter, self.order, self.view)
        actions = (self.select_all, *self.label_buttons.values(), self.more)
        if two_bars:
            spare = QWidget()
            bars = [bar(self.title, *actions, stretch=self.title), bar(*choices, spare, stretch=spare)]
        else:
            bars = [bar(self.title, *choices, *actions, stretch=self.title)]
        column(self, *bars, self.tiles)

        self.tiles.picked_changed.connect(self._select_picked)
        self.tiles.visited.connect(self._visit)
        self.tiles.opened.connect(self._open_page)
        self.tiles.menu_wanted.connect(self._show_menu)
        session.selected.connect(self._follow_selection)
        self._change_view()

    def show_beats(self, indices: Array, name: str) -> None:
        """Start afresh with these beats."""
        self._members, self._name = indices, name
        self.label_filter.blockSignals(True)
        self.label_filter.setCurrentIndex(0)
        self.label_filter.blockSignals(False)
        self._sort()
        self._rewind()

    def keep_up(self, indices: Array, name: str) -> None:
        """The same group after an edit, in which `indices` are now its beats."""
        times = self.session.study.beats.times
        same = np.may_share_memory(times, self._times) and np.array_equal(indices, self._members)
        self._members, self._name, self._times = indices, name, times
        if same:
            self._show(self.tiles.rows, self.tiles.figures)
        elif not (places_of(times[indices], self._known_times) >= 0).all():
            self._sort()
        else:
            places = places_of(self._sorted_times, times[indices])
            self._show(indices[places[places >= 0]], self._sorted_figures[places >= 0])

    def _sort_again(self) -> None:
        self.tiles.catch_up()
        self._sort()
        self._rewind()

    def _sort(self) -> None:
        study, rows = self.session.study, self._members
        self._times, self._known_times = study.beats.times, study.beats.times[rows]
        if wanted := self.label_filter.currentData():
            rows = rows[study.beats.labels[rows] == wanted]
        self.tiles.order = ORDERS[self.order.currentText()]
        figures = np.empty(0)
        if len(rows):
            figures = self.tiles.order.figures(study, rows)
            self.tiles.limits_mv = self.pictures.of(rows).limits_mv
        ranking = np.argsort(figures, kind="stable")
        self._sorted_times, self._sorted_figures = self._times[rows[ranking]], figures[ranking]
        self._show(rows[ranking], self._sorted_figures)

    def _rewind(self) -> None:
        self.tiles.current = NOWHERE
        self.tiles.verticalScrollBar().setValue(0)

    def _show(self, rows: Array, figures: Array) -> None:
        self.tiles.rows, self.tiles.figures = rows, figures
        self.tiles.set_tiles(self._selected(rows))
        self._list_labels()
        self._describe()

    def _list_labels(self) -> None:
        counts = templates.label_counts(self.session.study.beats, self._members)
        box, wanted = self.label_filter, self.label_filter.currentData()
        box.blockSignals(True)
        box.clear()
        box.addItem(ALL_LABELS)
        for label in LABELS:
            if label in counts or label == wanted:
                box.addItem(f"{label}  {counts.get(label, 0):,}", label)
        box.setCurrentIndex(box.findData(wanted) if wanted else 0)
        box.blockSignals(False)

    def _describe(self) -> None:
        count, picked = len(self.tiles.rows), int(self.tiles.picked.sum())
        amount = f"{picked:,} of {count:,} selected" if picked else count_of(count, "beat")
        self.title.setText(f"{self._name}: {amount}" if self._name else "")
        self.select_all.setEnabled(count > 0)
        for widget in (*self.label_buttons.values(), self.more):
            widget.setEnabled(picked > 0)

    def _selected(self, rows: Array) -> Array:
        flags = np.zeros(len(self._times), bool)
        flags[self.session.selection] = True
        return flags[rows]

    def _picked_beats(self) -> Array:
        self.tiles.catch_up()
        return np.sort(self.tiles.rows[self.tiles.picked])

    def _select_picked(self) -> None:
        self.session.select(self._picked_beats())
        self._describe()

    def _follow_selection(self) -> None:
        if self.isVisible() and np.may_share_memory(self._times, self.session.study.beats.times):
            self.tiles.set_picked(self._selected(self.tiles.rows))
            self._describe()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_selection()

    def _change_view(self) -> None:
        tiles = self.tiles
        first = tiles.place_at(QPoint(8, 8))
        tiles.before_s, tiles.after_s, tiles.tile = VIEWS[self.view.currentText()]
        tiles.set_tiles(tiles.picked)
        tiles.verticalScrollBar().setValue(max(first, 0) // tiles.columns * tiles.pitch.height())

    def _visit(self, place: int) -> None:
        self.session.go_to(self._times[self.tiles.rows[place]])

    def _open_page(self, place: int) -> None:
        self.session.show_page(self._times[self.tiles.rows[place]])

    def _show_menu(self, place: int, where: QPoint) -> None:
        group_edits.menu(self.session, self.tiles.beats_at(place), self).popup(where)

    def _show_more(self) -> None:
        where = self.more.mapToGlobal(self.more.rect().bottomLeft())
        group_edits.menu(self.session, self._picked_beats(), self).popup(where)

    def _relabel_picked(self, label: str) -> None:
        beat_keys.relabel(self.session, self._picked_beats(), label)

    def _label_button(self, label: str) -> QWidget:
        tip = f"Label the selected beats {LABEL_NAMES[label].lower()} ({label})"
        widget = button(label, partial(self._relabel_picked, label), tip)
        widget.setStyleSheet("padding: 4px 0")
        widget.setFixedWidth(24)
        return widget


def places_of(times: Array, among: Array) -> Array:
    """Where each time is in the ascending times `among`; -1 where it is not there."""
    if not len(among):
        return np.full(len(times), -1)
    places = np.minimum(np.searchsorted(among, times), len(among) - 1)
    return np.where(among[places] == times, places, -1)
