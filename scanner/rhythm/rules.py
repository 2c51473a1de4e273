"""Runs the rules over the stretches that changed, and keeps the rest of what they found.

Every rule is local: what it says at a beat depends only on beats within `timing.reach`. A rule for brief
events gives their rows at once. A rule for episodes gives a *trail*, the span set of the intervals that
satisfy it; trails are cut and glued at the edges of a stretch, and then every span that touches the stretch
is measured whole. So an episode may be of any length, and the result never depends on what was recomputed.
"""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.rhythm import av_block, ectopy, forms, rate, underlying, widening
from scanner.rhythm.event_rows import (
    AV_BLOCK,
    IN_AF,
    IN_FLUTTER,
    NO_ROWS,
    REJECTED,
    VERDICT,
    Found,
    judge,
)
from scanner.rhythm.event_table import EMPTY, KindRows
from scanner.rhythm.events import BLOCKS, kin_of
from scanner.rhythm.local_rules import read_stretch
from scanner.rhythm.review import Review
from scanner.rhythm.timing import Setting, Stretch, in_parts, near, reach, touching

ALL_TIME: Stretch = (-np.inf, np.inf)
_MAX_STRETCHES = 6  # beyond this, one pass over them all is quicker


class Ledger:
    """Rows by kind, with the rejected ones kept apart, and without those that the operator replaced."""

    def __init__(self, review: Review, lead_names: tuple[str, ...], previous: "Ledger | None") -> None:
        self._verdicts = review.by_kin
        self._lead_names = lead_names
        self.kept: dict[str, KindRows] = dict(previous.kept) if previous else {}
        self.rejected: dict[str, KindRows] = dict(previous.rejected) if previous else {}

    def put(self, kind: str, rows: Array, stretch: Stretch = ALL_TIME) -> Array:
        """Judges `rows` (events, columns), and puts them in place of those that start in the stretch.

        Returns the rejected rows.
        """
        rejected = NO_ROWS
        if len(rows) and (verdicts := self._verdicts.get(kin_of(kind))):
            judge(kind, rows, verdicts, self._lead_names)
            rows, rejected = rows[rows[:, VERDICT] >= 0], rows[rows[:, VERDICT] == REJECTED]
        for book, new in ((self.kept, rows), (self.rejected, rejected)):
            if len(new) or kind in book:
                book[kind] = book.get(kind, EMPTY).spliced(*stretch, new)
        return rejected


class Rules:
    """What the rules remember between edits. `rerun` gives a new one and leaves this one as it was."""

    def __init__(self) -> None:
        self.beats = Beats.at([])
        self.forms = forms.Forms()
        self.reference = widening.ReferenceWidth()
        self.trails: Found = {}
        self._tally = forms.Tally()
        self._pvc_times = np.empty(0)  # of V beats outside runs
        self.p_waves = PWaves()
        self.fates = np.empty(0, np.int8)  # of each P wave
        self.pr_s = np.empty(0)  # of each beat

    def rerun(self, beats: Beats, setting: Setting, changed: Array, ledger: Ledger) -> "Rules":
        """Bring `ledger` up to date, given that beats and setting are the same outside `changed`."""
        new = copy.copy(self)
        new.beats, new.trails = beats, dict(self.trails)
        if len(changed) and changed[0, 0] <= self.reference.until_s:
            new.reference = widening.reference_width(beats, setting)
            if not np.array_equal(new.reference.width_s, self.reference.width_s, equal_nan=True):
                changed = np.array([ALL_TIME])
        stretches = _stretches(beats.times, changed)
        if setting.p_waves is not None:
            new.p_waves = setting.p_waves
        if stretches:
            new.pr_s = _outside(stretches, self.pr_s, self.beats.times, beats.times)
            new.fates = _outside(stretches, self.fates, self.p_waves.times, new.p_waves.times)
        for stretch in stretches:
            new._read(self.beats, setting, stretch, ledger)
        for stretch in stretches:
            new._measure_episodes(self.trails, setting, stretch, ledger)
        if stretches:
            new._find_multiform(setting, stretches, ledger)
        return new

    def _read(self, old_beats: Beats, setting: Setting, stretch: Stretch, ledger: Ledger) -> None:
        """Apply the local rules to one stretch, and put what they find in place of what was there."""
        read = partial(read_stretch, self.beats, self.p_waves, setting, self.reference)
        trails: dict[str, list[Array]] = {}
        pvcs = []
        for part in ordered_map(read, in_parts(self.beats.times, *stretch)):
            self.fates[self.p_waves.between(*part.stretch)] = part.fates
            self.pr_s[self.beats.between(*part.stretch)] = part.pr_s
            for kind, rows in part.brief.items():
                ledger.put(kind, rows, part.stretch)
            for name, trail in part.trails.items():
                inside = trail if part.stretch == stretch else trail.clip(*part.stretch)
                trails.setdefault(name, []).append(inside)
            pvcs.append(part.pvc_times)
            self._tally = self._tally.merged(part.tally)
        for name, found in trails.items():
            self._glue(name, spans.union(*found) if len(found) > 1 else found[0], stretch)

        gone, pvc_times = slice(*self._pvc_times.searchsorted(stretch)), np.concatenate(pvcs)
        self._tally = self._tally.plus(old_beats, old_beats.times.searchsorted(self._pvc_times[gone]), -1)
        if not np.array_equal(self._pvc_times[gone], pvc_times):
            parts = [self._pvc_times[: gone.start], pvc_times, self._pvc_times[gone.stop :]]
            self._pvc_times = np.concatenate(parts)

    def _glue(self, name: str, trail: Array, stretch: Stretch) -> None:
        """Put the part of `trail` that lies in the stretch in place of what was there."""
        old = self.trails.setdefault(name, spans.empty())
        if not len(old) and not len(trail):
            return
        rows = touching(old, *stretch)
        inside = trail[touching(trail, *stretch)]
        if np.array_equal(old[rows], inside):
            return
        outside = (old[rows].clip(max=stretch[0]), old[rows].clip(min=stretch[1]))
        glued = spans.union(*outside, inside.clip(*stretch))
        self.trails[name] = np.concatenate([old[: rows.start], glued, old[rows.stop :]])

    def _put_episodes(
        self, name: str, stretch: Stretch, ledger: Ledger, measure: Callable[[Array], Found]
    ) -> None:
        """Measure afresh, and whole, each span of a trail that touches the stretch."""
        touched = self.trails[name][touching(self.trails[name], *stretch)]
        start_s, end_s = stretch
        if len(touched):
            start_s, end_s = min(start_s, touched[0, 0]), max(end_s, touched[-1, 1])
        for kind, rows in measure(touched).items():
            ledger.put(kind, rows, (start_s, end_s))

    def _measure_episodes(self, before: Found, setting: Setting, stretch: Stretch, ledger: Ledger) -> None:
        times, criteria = self.beats.times, setting.criteria

        def lasting(kind: str, held: Array, min_s: float) -> Array:
            return rate.held_episodes(held, near(self.trails[f"{kind} past"], held.ravel()), min_s)

        def rate_episodes(kind: str, held: Array) -> Found:
            block = spans.union(*(near(self.trails[name], held.ravel()) for name in BLOCKS))
            rhythms = {IN_AF: setting.af, IN_FLUTTER: setting.flutter, AV_BLOCK: block}
            episodes = lasting(kind, held, criteria.rate_min_s)
            return {kind: rate.episode_rows(kind, episodes, self.beats, setting, rhythms)}

        def blocks(kind: str, trail: Array) -> Found:
            return {
                kind: av_block.block_rows(kind, trail, self.beats, self.p_waves.times, self.fates, setting)
            }

        def long_pr(held: Array) -> Found:
            episodes = lasting("av_block_1", held, criteria.block_1_min_s)
            return {"av_block_1": av_block.long_pr_rows(episodes, self.beats, self.pr_s)}

        v_kinds, s_kinds = ("pvc_couplet", "vt", "slow_ventricular_run"), ("pac_couplet", "svt", "pac_run")
        measures: dict[str, Callable[[Array], Found]] = {
            "V": lambda trail: ectopy.group_rows(trail, times, criteria.vt_bpm, v_kinds),
            "S": lambda trail: ectopy.group_rows(trail, times, criteria.svt_bpm, s_kinds),
            "bigeminy": lambda trail: {"bigeminy": ectopy.pattern_rows(trail, times, 2, criteria)},
            "trigeminy": lambda trail: {"trigeminy": ectopy.pattern_rows(trail, times, 3, criteria)},
            "frequent_pvcs": lambda trail: {"frequent_pvcs": ectopy.frequent_rows(trail, self._pvc_times)},
            "bradycardia": lambda trail: rate_episodes("bradycardia", trail),
            "tachycardia": lambda trail: rate_episodes("tachycardia", trail),
            "av_block_3": lambda trail: blocks("av_block_3", trail),
            "av_block_2": lambda trail: blocks("av_block_2", trail),
            "av_block_1": long_pr,
            "junctional": lambda trail: {
                "junctional_rhythm": underlying.junctional_rows(trail, times, setting)
            },
            "qrs_widening": lambda trail: {
                "qrs_widening": widening.widening_rows(trail, self.beats, setting, self.reference)
            },
        }
        for name, measure in measures.items():
            trails = (self.trails[name], before.get(name, spans.empty()))
            if any(len(trail[touching(trail, *stretch)]) for trail in trails):
                self._put_episodes(name, stretch, ledger, measure)

    def _find_multiform(self, setting: Setting, stretches: list[Stretch], ledger: Ledger) -> None:
        """The forms belong to the whole recording, so the rare edit that changes them reaches everywhere."""
        kind, before = "multiform_pvc", self.forms
        self.forms = forms.find_forms(self._tally, setting.criteria)
        if self.forms.count < 2:
            self.trails[kind] = spans.empty()
            ledger.put(kind, NO_ROWS)
            return
        if not len(self.trails.get(kind, ())) or not self.forms.agrees_with(before):
            stretches = [ALL_TIME]
        for start_s, end_s in stretches:
            seen = self._pvc_times.searchsorted((start_s - ectopy.MINUTE_S, end_s + ectopy.MINUTE_S))
            pvc_times = self._pvc_times[slice(*seen)]
            mixes = forms.mixed(pvc_times, self._forms_at(pvc_times), near(setting.blocked, pvc_times))
            self._glue(kind, mixes, (start_s, end_s))
        for stretch in stretches:
            self._put_episodes(
                kind, stretch, ledger, lambda trail: {kind: forms.multiform_rows(trail, self._pvc_times)}
            )
        if not len(self.trails[kind]):
            ledger.put(kind, forms.nearest_change_rows(self._pvc_times, self._forms_at(self._pvc_times)))

    def two_forms(self, start_s: float, end_s: float) -> tuple[float, float] | None:
        """The times of the closest two PVCs of different real forms, of which the later is in the stretch."""
        before = self._pvc_times[: self._pvc_times.searchsorted(end_s, "right")]
        return forms.closest_change(before, self._forms_at(before), start_s)

    def _forms_at(self, pvc_times: Array) -> Array:
        return self.forms.of_beats(self.beats, self.beats.times.searchsorted(pvc_times))


def few(stretches: Array) -> list[Stretch]:
    """The stretches of a span set, or one around them all if they are many."""
    if len(stretches) > _MAX_STRETCHES:
        return [(float(stretches[0, 0]), float(stretches[-1, 1]))]
    return [(start_s, end_s) for start_s, end_s in stretches.tolist()]


def _outside(stretches: list[Stretch], values: Array, old_times: Array, times: Array) -> Array:
    """An array for `times`, which holds the `values` that belong to `old_times` outside the stretches."""
    kept = np.empty(len(times), values.dtype)
    edges = np.concatenate([[-np.inf], np.ravel(stretches), [np.inf]])
    for limits in zip(edges[::2], edges[1::2], strict=True):
        kept[slice(*times.searchsorted(limits))] = values[slice(*old_times.searchsorted(limits))]
    return kept


def _stretches(times: Array, changed: Array) -> list[Stretch]:
    """All that the changes can reach, in whole cells."""
    reached = np.array([reach(times, *stretch) for stretch in few(changed)]).reshape(-1, 2) / rate.CELL_S
    return few(spans.union(np.column_stack([np.floor(reached[:, 0]), np.ceil(reached[:, 1])]) * rate.CELL_S))
