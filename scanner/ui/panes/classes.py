"""The ten classes, the families of the open one, and its beats: all three levels at once."""

import numpy as np
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSplitter, QWidget

from scanner.core.types import Array
from scanner.study import templates
from scanner.ui.panes import group_edits
from scanner.ui.panes.beat_grid import BeatGrid
from scanner.ui.panes.cards import ClassCards, CompactClassCards, GroupCards
from scanner.ui.panes.controls import bar, button, column
from scanner.ui.panes.lazy import STRIP_DELAY_MS, LazyPane
from scanner.ui.panes.sketches import Sketches
from scanner.ui.session import Session
from scanner.ui.widgets import ElidedLabel

STRIP_WIDTH_PX = 128
FAMILY_CARD = QSize(108, 112)


class ClassesPane(LazyPane):
    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(session, parent)
        sketches = Sketches(session)
        self.cards = ClassCards(session, sketches)
        self.families = GroupCards(session, sketches, FAMILY_CARD)
        self.grid = BeatGrid(session, sketches, "Doubtful first", "Beat")
        self.grid.tiles.empty_text = "This class is empty. Drag beats or families onto its card to start it."
        self.heading = ElidedLabel(role="heading")
        self.redelineate = button(
            "Redelineate…", self._redelineate, "Move the wave markers of the class, or of the chosen families"
        )
        self.number = 0  # of the open class
        self._fresh = True

        families = column(QWidget(), bar(self.heading, self.redelineate, stretch=self.heading), self.families)
        families.setMinimumWidth(250)
        self.splitter = QSplitter(Qt.Orientation.Horizontal, childrenCollapsible=False, handleWidth=1)
        self.splitter.addWidget(families)
        self.splitter.addWidget(self.grid)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setStretchFactor(1, 3)
        self.splitter.setSizes([360, 980])
        column(self, self.cards, self.splitter)

        self.cards.take_drops_from(self.families)
        self.cards.take_drops_from(self.grid.tiles)
        self.cards.visited.connect(self.open_class)
        self.families.picked_changed.connect(self._open_families)

    def open_class(self, number: int) -> None:
        """Show a class's families and beats, and its most typical beat in the ECG."""
        self.number, self._fresh, self.stale = number, True, True
        self.catch_up()
        self._visit(np.flatnonzero(self.session.study.beats.classes == number))

    def refresh(self) -> None:
        study = self.session.study
        classes = templates.class_summaries(study)
        self.cards.show_groups(classes, {self.number})
        self.cards.current = self.number
        families = templates.family_summaries(study, self.number)
        picked = set() if self._fresh else {family.number for family in self.families.picked_groups()}
        self.families.show_groups(families, picked)
        self.heading.setText(
            f"Class {self.number}: {len(families):,} famil{'y' if len(families) == 1 else 'ies'}"
        )
        self.redelineate.setEnabled(bool(families))
        if self._fresh:
            self.families.verticalScrollBar().setValue(0)
            self.grid.show_beats(*self._open_beats())
        else:
            self.grid.keep_up(*self._open_beats())
        self._fresh = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.cards.setFixedHeight(min(max(round(0.29 * self.height()), 110), 210))

    def _open_beats(self) -> tuple[Array, str]:
        """The beats of the picked families, or else of the whole class, and what to call them."""
        picked = self.families.picked_groups()
        if not picked:
            return self.cards.groups[self.number].indices, f"Class {self.number}"
        name = self.families.name_of(picked[0]) if len(picked) == 1 else f"{len(picked)} families"
        return np.sort(np.concatenate([family.indices for family in picked])), name

    def _open_families(self) -> None:
        indices, name = self._open_beats()
        self.grid.show_beats(indices, name)
        self._visit(indices)

    def _visit(self, indices: Array) -> None:
        beats = self.session.study.beats
        self.session.select([])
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
        self.cards.show_groups(templates.class_summaries(self.session.study), set())

    def _visit(self, number: int) -> None:
        group = self.cards.groups[number]
        self.cards.set_picked(np.zeros_like(self.cards.picked))
        if group.count:
            self.session.select([group.representative])
            self.session.go_to(self.session.study.beats.times[group.representative])
