"""A sortable grid of single beats, tied to the session's selection."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from scanner.core.beats import LABEL_NAMES, LABELS
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.ui import beat_keys, shortcuts
from scanner.ui.beat_grid import group_edits
from scanner.ui.beat_grid.beat_tiles import ORDERS, VIEWS, BeatTiles
from scanner.ui.common.change import same_column
from scanner.ui.common.controls import bar, button, choice, column
from scanner.ui.common.sketches import Sketches
from scanner.ui.session import NO_BEATS, Session
from scanner.ui.widgets import ElidedLabel

FILTERS = {"All labels": "", **{f"Only {label}": label for label in LABELS}}
SELECTION = "Selection"


class BeatGrid(QWidget):
    """Tiles keep their places through edits, so the operator does too. Only a new choice sorts them again."""

    adopted = Signal()  # it has turned to beats that were selected in another view

    def __init__(
        self, session: Session, pictures: Sketches, order: str, view: str, two_bars: bool = False
    ) -> None:
        super().__init__()
        self.session = session
        self.pictures = pictures
        self.tiles = BeatTiles(session)
        self.title = ElidedLabel(role="heading")
        self.amount = ElidedLabel(role="muted")
        self.label_filter = choice(list(FILTERS), self._filter, "Show only the beats with one label")
        self.order = choice(list(ORDERS), self._sort_again, "The order of the beats", order)
        self.view = choice(list(VIEWS), self._change_view, "Each beat alone, or among its neighbours", view)
        self.select_all = button("Select all", self.tiles.pick_all, "Select every beat in the grid (Ctrl+A)")
        self.label_buttons = {label: self._label_button(label) for label in LABELS}
        right = f"Label is right ({shortcuts.keys_of('label_right')[0]})"
        self.right = button(right, self._confirm_picked, shortcuts.SHORTCUTS["label_right"].tip)
        rest = f"The rest are right ({shortcuts.keys_of('labels_checked')[0]})"
        self.rest = button(
            rest, lambda: None, "Confirm the labels in view, and go on with the finish", "primary"
        )
        self.right.hide()
        self.rest.hide()
        self.more = button("More…", self._show_more, "Move, redelineate or delete the selected beats")
        self._members: Array = NO_BEATS
        self._known_times: Array = np.empty(0)  # of the members when they were sorted
        self._sorted_times: Array = np.empty(0)
        self._sorted_figures: Array = np.empty(0)
        self._times = session.study.beats.times
        choices = (self.label_filter, self.order, self.view)
        actions = (self.select_all, *self.label_buttons.values(), self.right, self.more, self.rest)
        if two_bars:
            bars = [
                bar(self.title, *choices, stretch=self.title),
                bar(self.amount, *actions, stretch=self.amount),
            ]
        else:
            bars = [bar(self.title, self.amount, *choices, *actions, stretch=self.amount)]
        column(self, *bars, self.tiles)

        self.tiles.picked_changed.connect(self._select_picked)
        self.tiles.visited.connect(self._visit)
        self.tiles.opened.connect(self._open_page)
        self.tiles.menu_wanted.connect(self._show_menu)
        session.selected.connect(self._follow_selection)
        self._change_view()

    @property
    def shows_selection(self) -> bool:
        return self.title.text() == SELECTION

    def show_beats(self, indices: Array, name: str) -> None:
        """Start afresh with these beats."""
        self._members = indices
        self.title.setText(name)
        self.label_filter.blockSignals(True)
        self.label_filter.setCurrentIndex(0)
        self.label_filter.blockSignals(False)
        self._sort()
        self.tiles.rewind()

    def keep_up(self, group: tuple[Array, str] | None = None) -> None:
        """Follow an edit. `group` gives the beats that now belong here, and their name; or they stay."""
        before, times = self._times, self.session.study.beats.times
        indices, self._times = self._members, times
        if group:
            indices = group[0]
            self.title.setText(group[1])
        elif not same_column(before, times):
            indices = _places_of(self._known_times, times)
            indices = indices[indices >= 0]
        same = same_column(before, times) and (
            indices is self._members or np.array_equal(indices, self._members)
        )
        self._members = indices
        if same:
            self.tiles.viewport().update()
        elif not (_places_of(times[indices], self._known_times) >= 0).all():
            self._sort()
        else:
            rows = _places_of(self._sorted_times, times)
            rows = np.where(self._flags(indices)[rows] & (rows >= 0), rows, -1)
            self._show(rows[rows >= 0], self._sorted_figures[rows >= 0])

    def showEvent(self, event: QShowEvent) -> None:
        if self.session.range_s:
            self.session.select(self.session.selection)  # so that the keys mean the beat under the pointer
        self._follow_selection()

    def _filter(self) -> None:
        """Beats that the filter hides leave the selection, so that no key reaches them unseen."""
        self._sort_again()
        self._select_picked()

    def _sort_again(self) -> None:
        self.tiles.catch_up()
        self._sort()
        self.tiles.rewind()

    def _sort(self) -> None:
        study, rows = self.session.study, self._members
        self._times, self._known_times = study.beats.times, study.beats.times[rows]
        if wanted := FILTERS[self.label_filter.currentText()]:
            rows = rows[study.beats.labels[rows] == wanted]
        self.tiles.order = ORDERS[self.order.currentText()]
        figures = np.empty(0)
        if len(rows):
            figures = self.tiles.order.figures(study, rows)
            self.tiles.limits_mv = self.pictures.of(rows).limits_mv
        ranking = np.argsort(figures, kind="stable")
        self._sorted_times, self._sorted_figures = self._times[rows[ranking]], figures[ranking]
        self._show(rows[ranking], self._sorted_figures)

    def _show(self, rows: Array, figures: Array) -> None:
        self.tiles.rows, self.tiles.figures = rows, figures
        self.tiles.set_tiles(self._flags(self.session.selection)[rows])
        self._describe()

    def _describe(self) -> None:
        count, picked = len(self.tiles.rows), np.count_nonzero(self.tiles.picked)
        amount = f"{picked:,} of {count:,} selected" if picked else count_of(count, "beat")
        if picked and (elsewhere := len(self.session.selection) - picked):
            amount += f", and {elsewhere:,} elsewhere"
        self.amount.setText(amount if self.title.text() else "")
        self.select_all.setEnabled(count > 0)
        for widget in (*self.label_buttons.values(), self.right, self.more):
            widget.setEnabled(bool(picked))

    def _flags(self, indices: Array) -> Array:
        """A flag for each beat, and a spare one so that -1 is always an index."""
        flags = np.zeros(len(self._times) + 1, bool)
        flags[indices] = True
        return flags

    def _picked_beats(self) -> Array:
        self.tiles.catch_up()
        return self.tiles.picked_beats()

    def _select_picked(self) -> None:
        self.session.select(self._picked_beats())
        self._describe()

    def _follow_selection(self) -> None:
        """Mark what is selected. Beats chosen in another view take the grid, unless all are in it."""
        if not self.isVisible():
            return
        self.tiles.catch_up()
        session, chosen = self.session, self.session.selection
        picked = self._flags(chosen)[self.tiles.rows]
        deliberate = len(chosen) > 1 and not session.range_s and not session.selected_by_event
        if deliberate and np.count_nonzero(picked) < len(chosen):
            self.show_beats(chosen, SELECTION)
            self.adopted.emit()
        else:
            self.tiles.set_picked(picked)
            self._describe()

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

    def _confirm_picked(self) -> None:
        beat_keys.confirm_labels(self.session, self._picked_beats())

    def _label_button(self, label: str) -> QWidget:
        tip = f"Label the selected beats {LABEL_NAMES[label].lower()} ({label})"
        widget = button(label, partial(self._relabel_picked, label), tip)
        widget.setStyleSheet("padding: 4px 0")
        widget.setFixedWidth(24)
        return widget


def _places_of(times: Array, among: Array) -> Array:
    """Where each time is in the ascending times `among`; -1 where it is not there."""
    if not len(among):
        return np.full(len(times), -1)
    places = np.minimum(np.searchsorted(among, times), len(among) - 1)
    return np.where(among[places] == times, places, -1)
