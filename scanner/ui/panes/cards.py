"""Cards for classes and families: template, superimposed beats, count and label."""

import numpy as np
from PySide6.QtCore import QPoint, QRectF, QSize, Qt
from PySide6.QtGui import QPainter

from scanner.core.beats import CATCH_ALL, CLASS_COUNT, LABEL_NAMES
from scanner.core.types import Array
from scanner.study import edits
from scanner.study.templates import Group
from scanner.ui import theme
from scanner.ui.panes import group_edits
from scanner.ui.panes.sketches import CENTRE, RIGHT, Sketches, draw_badge, draw_sketch, draw_text
from scanner.ui.panes.tiles import GAP_PX, NOWHERE, TileView
from scanner.ui.session import Session, count_of


class GroupCards(TileView):
    """The families of a class. Several can be picked, and a key on one of those means them all."""

    def __init__(self, session: Session, sketches: Sketches, tile: QSize) -> None:
        self.groups: list[Group] = []
        super().__init__(session, tile)
        self.sketches = sketches
        self.opened.connect(self._show_on_page)
        self.menu_wanted.connect(self._show_menu)

    def show_groups(self, groups: list[Group], picked_numbers: set[int]) -> None:
        self.groups = groups
        self.set_tiles(np.array([group.number in picked_numbers for group in groups], bool))

    def picked_groups(self) -> list[Group]:
        return [self.groups[place] for place in np.flatnonzero(self.picked)]

    def name_of(self, group: Group) -> str:
        return f"Family {group.number}"

    def beats_at(self, place: int) -> Array:
        if not self.picked[place] or self.picked.sum() == 1:
            return self.groups[place].indices
        return np.sort(np.concatenate([group.indices for group in self.picked_groups()]))

    def tip_at(self, place: int) -> str:
        group = self.groups[place]
        if not group.count:
            return f"{self.name_of(group)} is empty. Drag beats or a family here to start it."
        counts = [f"{LABEL_NAMES[label]}: {count:,}" for label, count in group.label_counts.items()]
        return "\n".join([self.name_of(group), *counts, "Press a label's key, or drag onto a class."])

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        group, colours = self.groups[place], theme.current()
        head = QRectF(5, 4, area.width() - 10, 16)
        foot = QRectF(5, area.height() - 17, area.width() - 10, 15)
        name_px = draw_text(painter, foot, self.name_of(group), colours.muted, size_px=10)
        if not group.count:
            draw_text(painter, area, "Empty", colours.noise, CENTRE)
            return
        draw_sketch(painter, area.adjusted(4, 20, -4, -16), self.sketches.of(group.indices), group.label)
        draw_badge(painter, head.x(), head.y(), group.label)
        count_px = draw_text(
            painter, head.adjusted(21, 0, 0, 0), f"{group.count:,}", colours.text, size_px=12, bold=True
        )
        share = _share(group.count / len(self.session.study.beats))
        if painter.fontMetrics().horizontalAdvance(share) < head.width() - count_px - 21:
            draw_text(painter, head, share, colours.muted, RIGHT, 10)
        foot.setLeft(foot.x() + name_px + 4)
        for label, count in list(group.label_counts.items())[1:]:
            text = f"{count:,} {label}"
            if painter.fontMetrics().horizontalAdvance(text) + 2 > foot.width():
                break
            used_px = draw_text(painter, foot, text, theme.label_colour(label), RIGHT, 10, bold=True)
            foot.setRight(foot.right() - used_px - 5)

    def _show_on_page(self, place: int) -> None:
        group = self.groups[place]
        if group.count:
            self.session.show_page(self.session.study.beats.times[group.representative])

    def _show_menu(self, place: int, where: QPoint) -> None:
        group_edits.menu(self.session, self.beats_at(place), self).popup(where)


class ClassCards(GroupCards):
    """The ten classes in a row that fills the widget. Dropping one on another merges them."""

    multiple = False

    def __init__(self, session: Session, sketches: Sketches) -> None:
        super().__init__(session, sketches, QSize(60, 40))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.take_drops_from(self)

    @property
    def columns(self) -> int:
        return CLASS_COUNT

    @property
    def pitch(self) -> QSize:
        room = self.viewport().size() - QSize(GAP_PX, GAP_PX)
        return QSize(
            max(room.width() // self.columns, 8), max(room.height() * self.columns // CLASS_COUNT, 8)
        )

    def name_of(self, group: Group) -> str:
        return f"Class {group.number}" + " (rest)" * (group.number == CATCH_ALL)

    def take_drops_from(self, source: TileView) -> None:
        source.carried.connect(self._aim)
        source.carry_ended.connect(self._stop_aiming)
        source.dropped.connect(self._take_drop)

    def _class_at(self, where: QPoint) -> int:
        return self.place_at(self.viewport().mapFromGlobal(where))

    def _aim(self, where: QPoint) -> None:
        self.set_drop_target(self._class_at(where))

    def _stop_aiming(self) -> None:
        self.set_drop_target(NOWHERE)

    def _take_drop(self, source: TileView, place: int, where: QPoint) -> None:
        target = self._class_at(where)
        if target == NOWHERE:
            return
        if source is not self:
            group_edits.move_to_class(self.session, source.beats_at(place), target)
            return
        count = self.groups[place].count
        if count and place != target and self.session.apply(edits.merge_classes, place, target):
            self.session.notify(f"Class {place} ({count_of(count, 'beat')}) merged into class {target}")


class CompactClassCards(ClassCards):
    """The same in a narrow column, with the templates only."""

    @property
    def columns(self) -> int:
        return 1

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        group, colours = self.groups[place], theme.current()
        head = QRectF(4, 3, area.width() - 9, 14)
        draw_text(
            painter, head, str(group.number), colours.muted if group.count else colours.noise, RIGHT, 10
        )
        if group.count:
            sketch = self.sketches.of(group.indices)
            draw_sketch(painter, area.adjusted(6, 16, -4, -2), sketch, group.label, compact=True)
            draw_badge(painter, head.x(), head.y(), group.label, 14)
            draw_text(painter, head.adjusted(18, 0, -8, 0), f"{group.count:,}", colours.text, bold=True)

    def _show_on_page(self, place: int) -> None:
        """The page is already in view."""


def _share(fraction: float) -> str:
    if fraction < 0.001:
        return "<0.1%"
    return f"{fraction:.1%}" if fraction < 0.1 or 0.99 < fraction < 1 else f"{fraction:.0%}"
