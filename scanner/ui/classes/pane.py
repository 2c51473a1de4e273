"""The ten classes, the families of the open one, and its beats: all three levels at once."""

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.study import edits, templates
from scanner.study.doubt import doubtful_families
from scanner.study.second_opinion import likeliest_mistakes
from scanner.ui import settings, shortcuts
from scanner.ui.beat_grid import group_edits
from scanner.ui.beat_grid.beat_tiles import MISTAKES_FIRST
from scanner.ui.beat_grid.grid import BeatGrid
from scanner.ui.classes import mistakes
from scanner.ui.classes.cards import ClassCards, CompactClassCards, GroupCards
from scanner.ui.common.controls import Splitter, bar, button, column
from scanner.ui.common.groups import Group, Groups
from scanner.ui.common.lazy import STRIP_DELAY_MS, LazyPane
from scanner.ui.common.sketches import Sketches
from scanner.ui.session import NO_BEATS, Session
from scanner.ui.widgets import ElidedLabel, flush

STRIP_WIDTH_PX = 128
FAMILY_CARD = QSize(108, 112)
DOUBTFUL_FAMILIES = 60
EMPTY = "No beats here. To start an empty class, drag beats or a family onto its card."
NO_MISTAKES = "No label is in dispute."


class ClassesPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        sketches = Sketches(session)
        self.cards = ClassCards(session, sketches)
        self.families = GroupCards(session, sketches, FAMILY_CARD)
        self.grid = BeatGrid(session, sketches, "Doubtful first", "Beat")
        self.mistakes = mistakes.MistakesCard()
        self.heading = ElidedLabel(role="heading")
        self.doubtful = button(
            "Doubtful", self._switch_list, "The families, of all classes, most likely to hold wrong labels"
        )
        self.doubtful.setCheckable(True)
        self.redelineate = button(
            "Redelineate…", self._redelineate, "Move the wave markers of the class, or of the chosen families"
        )
        self.number = 0  # of the open class
        self._family_groups = Groups("families")
        self._doubted: list[int] = []  # fixed while the list is open, so that the operator keeps their place
        self._disputed: Array = NO_BEATS  # ascending
        self._put_aside: tuple[str, str] | None = None  # the grid's order and view, while it lists mistakes
        self._fresh = True
        self._checked = shortcuts.action("labels_checked", self, self._finish_labels)
        self._checked.setEnabled(False)

        tools = bar(self.heading, self.doubtful, self.redelineate, stretch=self.heading)
        self._family_side = column(QWidget(), tools, self.families)
        self._family_side.setMinimumWidth(260)
        self.splitter = Splitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=1)
        self.splitter.addWidget(self._family_side)
        self.splitter.addWidget(self.grid)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setStretchFactor(1, 3)
        self.splitter.setSizes([360, 980])
        self.splitter.restoreState(settings.layout("families"))
        self._top = QWidget()
        row = flush(QHBoxLayout(self._top))
        row.addWidget(self.mistakes)
        row.addWidget(self.cards, 1)
        column(self, self._top, self.splitter)
        self.setFocusProxy(self.grid.tiles)

        self.cards.take_drops_from(self.families)
        self.cards.take_drops_from(self.grid.tiles)
        self.cards.visited.connect(self.open_class)
        self.mistakes.clicked.connect(self._switch_list)
        self.cards.merged.connect(self._follow_merge)
        self.grid.rest.clicked.connect(self._checked.trigger)
        self.families.picked_changed.connect(self._open_families)

    def open_class(self, number: int) -> None:
        """Show a class's families and beats, and its most typical beat in the ECG."""
        self.number = number
        self.doubtful.setChecked(False)
        self.mistakes.setChecked(False)
        self._switch_list()

    def open_mistakes(self) -> None:
        """Show the beats whose label is in dispute, the likeliest mistake first."""
        self.mistakes.setChecked(True)
        self._switch_list()

    def refresh(self) -> None:
        doubting, disputing = self.doubtful.isChecked(), self.mistakes.isChecked()
        self.cards.show_classes(set() if doubting or disputing else {self.number})
        self.cards.current = self.number
        study = self.session.study
        self._disputed = np.sort(likeliest_mistakes(study.beats, study.findings.unreadable))
        self.mistakes.show_count(len(self._disputed))
        tiles = self.grid.tiles
        tiles.opinions = self.cards.opinions() if disputing else []
        tiles.empty_text = NO_MISTAKES if disputing else EMPTY
        families = self._listed_families()
        picked = set() if self._fresh else {family.number for family in self.families.picked_groups()}
        self.families.show_groups(families, picked)
        amount = f"{len(families):,} famil{'y' if len(families) == 1 else 'ies'}"
        self.heading.setText(f"All classes: {amount}" if doubting else f"Class {self.number}: {amount}")
        self.redelineate.setEnabled(bool(self.families.picked_groups() if doubting else families))
        if self._fresh:
            self.families.rewind()
            self.grid.show_beats(*self._open_beats())
        else:
            first_picked = np.flatnonzero(tiles.picked)[:1]
            self.grid.keep_up(None if self.grid.shows_selection else self._open_beats())
            if disputing and len(first_picked) and not tiles.picked.any():
                self._take_next(int(first_picked[0]))
        self._fresh = False

    def _take_next(self, place: int) -> None:
        """The picked beats have left the list, so the keys go on to the one that has taken their place."""
        tiles = self.grid.tiles
        if len(tiles.rows):
            tiles.step_to(min(place, len(tiles.rows) - 1))
        else:
            self.session.select([])
            self.session.aim(None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._top.setFixedHeight(min(max(round(0.29 * self.height()), 110), 210))

    def hideEvent(self, event: QHideEvent) -> None:
        if not self.mistakes.isChecked():
            settings.store().setValue("layout/families", self.splitter.saveState())

    def _listed_families(self) -> list[Group]:
        beats = self.session.study.beats
        groups = self._family_groups.of(beats)
        if self.doubtful.isChecked():
            return [groups[number] for number in self._doubted if number in groups]
        own = (group for group in groups.values() if beats.classes[group.indices[0]] == self.number)
        return sorted(own, key=lambda group: -group.count)

    def _open_beats(self) -> tuple[Array, str]:
        """The beats of the picked families, or else of all that are listed, and what to call them."""
        if self.mistakes.isChecked():
            return self._disputed, mistakes.NAME
        if picked := self.families.picked_groups():
            name = self.families.name_of(picked[0]) if len(picked) == 1 else f"{len(picked)} families"
            return self.families.beats_of(picked), name
        if self.doubtful.isChecked():
            return self.families.beats_of(self.families.groups), "Doubtful families"
        return self.cards.groups[self.number].indices, f"Class {self.number}" + " (noise)" * (
            self.number in self.cards.noise
        )

    def _switch_list(self) -> None:
        if self.doubtful.isChecked():
            self._doubted = doubtful_families(self.session.study.beats)[0][:DOUBTFUL_FAMILIES].tolist()
        self.session.select([])
        self._arrange(self.mistakes.isChecked())
        self._fresh = self.stale = True
        self.catch_up()
        if self.mistakes.isChecked():
            self.grid.tiles.setFocus()
            self._visit(self.grid.tiles.rows[:1])
        elif self.cards.groups:
            self._visit(self._open_beats()[0])

    def _arrange(self, disputing: bool) -> None:
        """Mistakes take the whole width, and each is shown among its neighbours."""
        grid = self.grid
        if disputing == bool(self._put_aside):
            return
        order, view = self._put_aside or (MISTAKES_FIRST, "Strip")
        self._put_aside = (grid.order.currentText(), grid.view.currentText()) if disputing else None
        grid.show_beats(NO_BEATS, "")
        grid.order.setCurrentText(order)
        grid.view.setCurrentText(view)
        for each in (grid.right, grid.rest):
            each.setVisible(disputing)
        self._checked.setEnabled(disputing)
        self._family_side.setVisible(not disputing)

    def _finish_labels(self) -> None:
        """Only the labels in view are confirmed, since nobody has looked at the others."""
        self.catch_up()
        rows = self.grid.tiles.rows[self.grid.tiles.in_view]
        if self.session.apply(edits.finish_labels, rows):
            self.session.select([])
            self.session.step_done.emit(f"{count_of(len(rows), 'label')} confirmed. ")

    def _follow_merge(self, source: int, target: int) -> None:
        if source == self.number and not (self.doubtful.isChecked() or self.mistakes.isChecked()):
            self.open_class(target)

    def _open_families(self) -> None:
        indices, name = self._open_beats()
        self.session.select([])
        self.grid.show_beats(indices, name)
        self.invalidate()
        self._visit(indices)

    def _visit(self, indices: Array) -> None:
        beats = self.session.study.beats
        if len(indices):
            self.session.go_to(beats.times[templates.representative(beats, indices)])

    def _redelineate(self) -> None:
        self.catch_up()
        group_edits.redelineate(self.session, self._open_beats()[0], self)


class ClassStrip(LazyPane):
    """The ten classes beside the page. A click shows a class's typical beat, and a double click opens it."""

    open_class = Signal(int)

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent, STRIP_DELAY_MS)
        self.cards = CompactClassCards(session, Sketches(session))
        self.cards.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFixedWidth(STRIP_WIDTH_PX)
        column(self, self.cards)
        self.cards.visited.connect(self._visit)
        self.cards.opened.connect(self.open_class)

    def refresh(self) -> None:
        self.cards.show_classes(set())

    def _visit(self, number: int) -> None:
        beats, group = self.session.study.beats, self.cards.groups[number]
        self.cards.set_picked(np.zeros_like(self.cards.picked))
        if group.count:
            typical = templates.representative(beats, group.indices)
            self.session.select([typical])
            self.session.go_to(beats.times[typical])
