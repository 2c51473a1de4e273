"""Cards for classes and families: template, superimposed beats, count and label."""

from collections.abc import Hashable
from functools import partial

import numpy as np
from PySide6.QtCore import QPoint, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter

from scanner.core.beats import CATCH_ALL, CLASS_COUNT, LABEL_NAMES
from scanner.core.types import Array
from scanner.study import templates
from scanner.study.noise_classes import NOISE_NAME, is_noise
from scanner.ui import theme
from scanner.ui.beat_grid import group_edits
from scanner.ui.beat_grid.tiles import NOWHERE, TileView
from scanner.ui.common.groups import Group, Groups
from scanner.ui.common.sketches import CENTRE, RIGHT, Sketch, Sketches, draw_badge, draw_sketch, draw_text
from scanner.ui.session import NO_BEATS, Session


class GroupCards(TileView):
    """The families of a class. Several can be picked, and a key on one of those means them all."""

    def __init__(self, session: Session, sketches: Sketches, tile: QSize) -> None:
        self.groups: list[Group] = []
        self.noise: set[int] = set()  # the numbers of those that are classes of noise
        super().__init__(session, tile)
        self.sketches = sketches
        self._united: tuple[list[Array], Array] = ([], NO_BEATS)
        self.opened.connect(self._show_on_page)
        self.menu_wanted.connect(self._show_menu)

    def show_groups(self, groups: list[Group], picked_numbers: set[int]) -> None:
        self.groups = groups
        self.set_tiles(np.array([group.number in picked_numbers for group in groups], bool))

    def picked_groups(self) -> list[Group]:
        return [self.groups[place] for place in np.flatnonzero(self.picked)]

    def name_of(self, group: Group) -> str:
        return f"Family {group.number}"

    def beats_of(self, groups: list[Group]) -> Array:
        """Ascending, and the same object for as long as the groups keep their beats."""
        parts = [group.indices for group in groups]
        if len(parts) == 1:
            return parts[0]
        if list(map(id, parts)) != list(map(id, self._united[0])):
            self._united = (parts, np.sort(np.concatenate([NO_BEATS, *parts]), kind="stable"))
        return self._united[1]

    def beats_at(self, place: int) -> Array:
        return self.beats_of(self.picked_groups() if self.picked[place] else [self.groups[place]])

    def look_of(self, place: int) -> Hashable:
        group = self.groups[place]
        return (group, len(self.session.study.beats), group.number in self.noise) if group.count else None

    def tip_at(self, place: int) -> str:
        group = self.groups[place]
        if not group.count:
            return f"{self.name_of(group)} is empty. Drag beats or a family here to start it."
        counts = [f"{LABEL_NAMES[label]}: {count:,}" for label, count in group.label_counts.items()]
        return "\n".join([self.name_of(group), *counts, self.advice(group)])

    def advice(self, group: Group) -> str:
        home = self.session.study.beats.classes[group.indices[0]]
        return f"It is in class {home}. Press a label's key, or drag it onto another class."

    def draw_tile(self, painter: QPainter, area: QRectF, place: int) -> None:
        group, colours = self.groups[place], theme.current()
        head = QRectF(5, 4, area.width() - 10, 16)
        foot = QRectF(5, area.height() - 18, area.width() - 10, 15)
        name_px = draw_text(painter, foot, self.name_of(group), colours.muted, size_px=10)
        if not group.count:
            draw_text(painter, area, "Empty", colours.noise, CENTRE)
            return
        draw_sketch(painter, area.adjusted(4, 20, -4, -16), self._sketch(group), self._inked_as(group))
        head.setLeft(head.x() + self._draw_badge(painter, head, group, 16) + 5)
        count_px = draw_text(painter, head, f"{group.count:,}", colours.text, size_px=12, bold=True)
        share = _share(group.count / len(self.session.study.beats))
        if painter.fontMetrics().horizontalAdvance(share) < head.width() - count_px - 4:
            draw_text(painter, head, share, colours.muted, RIGHT, 10)
        foot.setLeft(foot.x() + name_px + 4)
        _draw_mix(painter, area, group)
        for label, count in group.label_counts.items():
            if label == group.label and group.number not in self.noise:
                continue
            text = f"{count:,} {label}"
            if painter.fontMetrics().horizontalAdvance(text) + 2 > foot.width():
                break
            used_px = draw_text(painter, foot, text, theme.label_colour(label), RIGHT, 10, bold=True)
            foot.setRight(foot.right() - used_px - 5)

    def _inked_as(self, group: Group) -> str:
        """Noise takes no label's colour."""
        return "N" if group.number in self.noise else group.label

    def _draw_badge(self, painter: QPainter, head: QRectF, group: Group, size_px: int) -> float:
        """The group's label, or the word for noise. Returns its width."""
        if group.number in self.noise:
            return draw_text(
                painter, head, NOISE_NAME, theme.current().warning, size_px=size_px - 4, bold=True
            )
        draw_badge(painter, head.x(), head.y(), group.label, size_px)
        return size_px

    def _sketch(self, group: Group) -> Sketch:
        return self.sketches.of(group.indices)

    def _show_on_page(self, place: int) -> None:
        beats, group = self.session.study.beats, self.groups[place]
        if group.count:
            self.session.show_page(beats.times[templates.representative(beats, group.indices)])

    def _show_menu(self, place: int, where: QPoint) -> None:
        group_edits.menu(self.session, self.beats_at(place), self).popup(where)


class ClassCards(GroupCards):
    """The ten classes in a row that fills the widget. Dropping one on another merges them."""

    merged = Signal(int, int)  # the class that was dropped, and the one that took it

    multiple = False

    def __init__(self, session: Session, sketches: Sketches) -> None:
        super().__init__(session, sketches, QSize(60, 40))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._classes = Groups("classes")
        self.take_drops_from(self)

    def opinions(self) -> list[str]:
        """What each class says of its beats: a label, or the word for noise."""
        return [NOISE_NAME if group.number in self.noise else group.label for group in self.groups]

    def show_classes(self, picked_numbers: set[int]) -> None:
        beats = self.session.study.beats
        groups = self._classes.of(beats)
        self.noise = {number for number, group in groups.items() if is_noise(beats, group.indices)}
        self.show_groups([groups.get(n, Group(n, NO_BEATS, {})) for n in range(CLASS_COUNT)], picked_numbers)

    @property
    def columns(self) -> int:
        return CLASS_COUNT

    @property
    def pitch(self) -> QSize:
        return self.share(CLASS_COUNT // self.columns)

    def advice(self, group: Group) -> str:
        if group.number in self.noise:
            return (
                "Most of its beats lie in noise, which gave them their shapes. They may still be real beats."
            )
        return "Press a label's key to relabel it all, or drag it onto another class to merge them."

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
        else:
            merged = partial(self.merged.emit, place, target)
            group_edits.merge_classes(self.session, self.groups[place], target, merged)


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
            paper = area.adjusted(6, 16, -4, -4)
            draw_sketch(painter, paper, self._sketch(group), self._inked_as(group), compact=True)
            badge_px = self._draw_badge(painter, head, group, 14)
            draw_text(
                painter, head.adjusted(badge_px + 4, 0, -8, 0), f"{group.count:,}", colours.text, bold=True
            )
            _draw_mix(painter, area, group)

    def _show_on_page(self, place: int) -> None:
        """The page is already in view."""


def _draw_mix(painter: QPainter, area: QRectF, group: Group) -> None:
    """Along the foot of a card that holds several labels, the share of each. Even one beat shows."""
    if len(group.label_counts) < 2:
        return
    x, least_px = 4.0, 3
    spare_px = area.width() - 2 * x - least_px * len(group.label_counts)
    for label, count in group.label_counts.items():
        width = least_px + spare_px * count / group.count
        painter.fillRect(QRectF(x, area.height() - 4, width, 2), theme.label_colour(label))
        x += width


def _share(fraction: float) -> str:
    if fraction < 0.001:
        return "<0.1%"
    if 0.999 < fraction < 1:
        return ">99.9%"
    return f"{fraction:.1%}" if fraction < 0.0995 or 0.99 < fraction < 1 else f"{fraction:.0%}"
