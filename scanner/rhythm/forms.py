"""The real forms among the PVCs.

A family is too fine to be a form: size, noise and a shifted peak all split one focus into several.
So families whose mean waveforms are alike make one form, and a form with too few beats is not real.
Noise can give a PVC any shape, so one with no clean lead has no form.
"""

from dataclasses import dataclass, field

import numpy as np

from scanner.core.beats import SIGNATURE_POINTS, Beats
from scanner.core.types import Array
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.ectopy import count_inside, within_a_minute
from scanner.rhythm.event_rows import make_rows

ALIKE_CORRELATION = 0.8
MAX_SHIFT_POINTS = 5
MIN_SHARE = 0.01  # of all PVCs: in a busy day, a handful of odd beats are more likely artifact
MAX_FORMS = 12
NO_FORM = -1
_WIDTH = 1 + 2 * SIGNATURE_POINTS


@dataclass(frozen=True, eq=False)
class Tally:
    """For each family with PVCs, their count and then the sum of their signatures. Integers, so exact."""

    families: Array = field(default_factory=lambda: np.empty(0, np.int32))
    totals: Array = field(default_factory=lambda: np.empty((0, _WIDTH), np.int32))

    def plus(self, beats: Beats, rows: Array, sign: int) -> "Tally":
        """With these beats added (sign 1) or taken away (sign -1)."""
        rows = rows[beats.clean[rows, 0] | beats.clean[rows, 1]]
        if not len(rows):
            return self
        rows = rows[beats.families[rows].argsort(kind="stable")]
        own, firsts, counts = np.unique(beats.families[rows], return_index=True, return_counts=True)
        signatures = beats.signatures.reshape(len(beats), -1).take(rows, axis=0)
        sums = [part.sum(axis=0, dtype=np.int32) for part in np.split(signatures, firsts[1:])]
        return self.merged(Tally(own, sign * np.column_stack([counts, sums])))

    def merged(self, other: "Tally") -> "Tally":
        if not len(other.families):
            return self
        families = np.concatenate([self.families, other.families])
        order = families.argsort(kind="stable")
        distinct, firsts = np.unique(families[order], return_index=True)
        totals = np.add.reduceat(np.concatenate([self.totals, other.totals])[order], firsts, dtype=np.int32)
        return Tally(distinct[totals[:, 0] > 0], totals[totals[:, 0] > 0])


@dataclass(frozen=True, eq=False)
class Forms:
    """For each family with PVCs, its form, which is named after its largest family; or NO_FORM."""

    families: Array = field(default_factory=lambda: np.empty(0, np.int32))
    forms: Array = field(default_factory=lambda: np.empty(0, np.int32))

    @property
    def count(self) -> int:
        return len(set(self.forms.tolist()) - {NO_FORM})

    def of_beats(self, beats: Beats, rows: Array) -> Array:
        clean = beats.clean[rows, 0] | beats.clean[rows, 1]
        forms = np.full(len(rows), NO_FORM)
        forms[clean] = self._of(beats.families[rows[clean]])
        return forms

    def _of(self, families: Array) -> Array:
        return self.forms[self.families.searchsorted(families)]

    def agrees_with(self, other: "Forms") -> bool:
        """Whether the families that both know have the same forms."""
        shared = np.intersect1d(self.families, other.families, assume_unique=True)
        return np.array_equal(self._of(shared), other._of(shared))


def find_forms(tally: Tally, criteria: Criteria) -> Forms:
    counts = tally.totals[:, 0]
    waves = tally.totals[:, 1:].reshape(-1, 2, SIGNATURE_POINTS).astype(np.float64)
    waves -= waves.mean(axis=2, keepdims=True)
    waves /= np.maximum(np.sqrt((waves**2).sum(axis=(1, 2), keepdims=True)), 1e-9)
    enough = max(criteria.form_beats, MIN_SHARE * counts.sum())
    forms = np.full(len(counts), NO_FORM, np.int32)
    left = counts.copy()
    for _ in range(MAX_FORMS):
        if left.sum() < enough:
            break
        seed = left.argmax()
        members = (left > 0) & (_likeness(waves, waves[seed]) >= ALIKE_CORRELATION)
        members[seed] = True
        if left[members].sum() >= enough:
            forms[members] = tally.families[seed]
        left[members] = 0
    return Forms(tally.families, forms)


def _likeness(waves: Array, wave: Array) -> Array:
    """The correlation of each of `waves` with `wave`, at the best of a few shifts."""
    shifts = np.arange(-MAX_SHIFT_POINTS, MAX_SHIFT_POINTS + 1)[:, None] + np.arange(SIGNATURE_POINTS)
    moved = wave.take(shifts, axis=1, mode="clip")
    return np.einsum("flp,lsp->fs", waves, moved).max(axis=1)


def _changes(pvc_times: Array, forms: Array) -> tuple[Array, Array]:
    """The times of the PVCs of real forms, and which of them are followed by another form."""
    real = forms != NO_FORM
    return pvc_times[real], np.flatnonzero(np.diff(forms[real]))


def mixed(pvc_times: Array, forms: Array, blocked: Array) -> Array:
    """The span set from each PVC to any of another real form within a minute."""
    times, changes = _changes(pvc_times, forms)
    passed = changes.searchsorted(np.arange(len(times)))
    follows, precedes = passed > 0, passed < len(changes)
    starts = np.concatenate([times[changes[passed[follows] - 1]], times[precedes]])
    ends = np.concatenate([times[follows], times[changes[passed[precedes]] + 1]])
    return within_a_minute(starts, ends, blocked)


def multiform_rows(mixes: Array, pvc_times: Array) -> Array:
    pvcs = count_inside(pvc_times, mixes)
    return make_rows(mixes[:, 0], mixes[:, 1], pvcs, beats=pvcs)


def closest_change(pvc_times: Array, forms: Array, from_s: float = 0.0) -> tuple[float, float] | None:
    """The times of the PVC from `from_s` on that follows another form soonest, and of that other one."""
    times, changes = _changes(pvc_times, forms)
    changes = changes[times[changes + 1] >= from_s]
    if not len(changes):
        return None
    first = changes[np.diff(times)[changes].argmin()]
    return float(times[first]), float(times[first + 1])


def nearest_change_rows(pvc_times: Array, forms: Array) -> Array:
    """Where forms never mix within a minute, one event: the PVC that follows another form soonest."""
    soonest = np.array((closest_change(pvc_times, forms) or ())[1:])
    return make_rows(soonest, soonest, 1, beats=1)
