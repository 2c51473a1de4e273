"""Writes a rhythm from start to end, a stretch of sinus rhythm or a few beats at a time."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from scanner.core.signal_state import ALWAYS_WORN
from scanner.core.types import Array
from scanner.simulate import forms, score
from scanner.simulate.forms import ECTOPIC_P, NO_P, SINUS_P, form_number
from scanner.simulate.sinus import asleep
from scanner.simulate.stimuli import Chamber
from scanner.simulate.textures import Overlay
from scanner.simulate.truth import Planted

Seconds = TypeVar("Seconds", float, Array)

PAC_COUPLING = 0.66  # of the sinus interval
PAC_RETURN = 1.10  # a PAC resets the sinus node, so its pause is less than compensatory
_PVC_FORMS = {"pvc": 0.76, "pvc2": 0.17, "pvc3": 0.07}
_PAC_SHARE = 0.25  # of the background's ectopic beats
_ECTOPY_RR_S = (0.6, 1.15)  # outside this, a PVC would fall on the T wave or leave a pause
# Heart rate turbulence: the sinus intervals after a PVC's pause shorten, then lengthen.
_TURBULENCE = np.array([-0.022, -0.024, -0.014, 0.0, 0.014, 0.024, 0.028, 0.024, 0.016, 0.008])


def pvc_coupling_s(rr_s: Seconds) -> Seconds:
    """Clearly premature, and clear of the T wave."""
    return 0.27 + 0.28 * rr_s


class Composer:
    """`now` is the time of the last beat written."""

    def __init__(self, rng: np.random.Generator, node_times: Array, ectopic_share: float) -> None:
        self.rng = rng
        self.now = -0.3
        self.planted: list[Planted] = []
        self.overlays: list[Overlay] = []
        self.gaps: list[tuple[float, float]] = []
        self.st_shifts: list[tuple[float, float, tuple[float, float]]] = []  # start, end, peak mV
        self.spikes: list[tuple[Array, Chamber]] = []
        self.worn = ALWAYS_WORN
        self._node_times = node_times
        self._node_rr_s = np.diff(node_times)
        self.ectopic_share = ectopic_share
        self._beats: list[tuple[Array, Array]] = []
        self._p_waves: list[tuple[Array, Array, Array]] = []

    @property
    def rr_s(self) -> float:
        """The sinus interval now."""
        return float(self.node_intervals(1)[0])

    @property
    def pr_s(self) -> float:
        """The usual PR now."""
        return float(score.usual_pr_s(self.rr_s))

    def node_intervals(self, count: int) -> Array:
        """The next sinus intervals, if nothing disturbs the node."""
        first = int(np.searchsorted(self._node_times, self.now))
        return self._node_rr_s[first : first + count].copy()

    def count_until(self, time_s: float) -> int:
        """How many times the sinus node fires from now until then."""
        first, stop = np.searchsorted(self._node_times, [self.now, time_s])
        return max(int(stop - first), 0)

    def sinus(self, count: int, form: str = "normal") -> None:
        self.run(self.node_intervals(count), form, SINUS_P)

    def sinus_for(self, seconds: float, form: str = "normal") -> None:
        self.sinus(self.count_until(self.now + seconds), form)

    def run(self, rr_s: Array | Sequence[float], form: str | Array, p_kind: int = NO_P) -> Array:
        """Beats of one form, or of one for each, each `rr_s` after the last. Returns their times."""
        count = len(rr_s)
        numbers = np.full(count, [form_number(name) for name in np.atleast_1d(form)], np.int64)
        return self._write(np.asarray(rr_s), numbers, np.full(count, p_kind))

    def ventricular(self, rr_s: Array | Sequence[float], form: str = "pvc") -> Array:
        """Ventricular beats, and the sinus beat after them. The atria keep their own time meanwhile."""
        node = self.now + np.cumsum(self.node_intervals(int(sum(rr_s) / 0.3) + 4))
        times = self.run(rr_s, form)
        resumes = np.searchsorted(node, self.now + 0.62)
        self.blocked_p(node[:resumes])
        self.run([node[resumes] - self.now], "normal", SINUS_P)
        return times

    def pvc(self, form: str = "pvc") -> float:
        return float(self.ventricular([pvc_coupling_s(self.rr_s) + self.rng.normal(0, 0.008)], form)[0])

    def atrial(self, rr_s: Array | Sequence[float]) -> Array:
        """Ectopic atrial beats, and the sinus beat after them."""
        times = self.run(rr_s, "pac", ECTOPIC_P)
        self.run([PAC_RETURN * self.rr_s], "normal", SINUS_P)
        return times

    def blocked_p(self, due: Array) -> None:
        """Sinus P waves that would have given beats at `due`."""
        kinds = np.full(len(due), SINUS_P)
        self.atria(score.p_onsets(due, np.full(len(due), self.rr_s), kinds), SINUS_P)

    def atria(self, onsets: Array, p_kind: int, beats: Array | None = None) -> None:
        """Atrial waves alone. `beats` are the times of those that they conduct to, if they do."""
        beats = np.full(len(onsets), np.nan) if beats is None else beats
        self._p_waves.append((onsets, np.full(len(onsets), p_kind), beats))

    def stimulate(self, times: Array, chamber: Chamber) -> None:
        """Pacing spikes alone."""
        self.spikes.append((times, chamber))

    def conduct(self, onsets: Array, pr_s: Array) -> Array:
        """Sinus P waves, each with a normal beat after its own PR, or none for NaN. Returns beat times."""
        due = onsets + pr_s + score.ONSET_TO_R_S
        self.atria(onsets, SINUS_P, due)
        return self.run(np.diff(due[~np.isnan(due)], prepend=self.now), "normal")

    def background(self, until_s: float) -> None:
        """Sinus rhythm with single PVCs and PACs, which are commoner by day and come in spells."""
        rr_s = self.node_intervals(self.count_until(until_s))
        count = len(rr_s)
        at = self._ectopic_places(rr_s)
        is_pac = self.rng.random(len(at)) < _PAC_SHARE
        pacs, pvcs = at[is_pac], at[~is_pac]
        numbers = np.full(count, form_number("normal"))
        numbers[pacs] = form_number("pac")
        choices = self.rng.choice(len(_PVC_FORMS), len(pvcs), p=list(_PVC_FORMS.values()))
        numbers[pvcs] = np.array([form_number(name) for name in _PVC_FORMS])[choices]
        p_kinds = np.full(count, SINUS_P)
        p_kinds[pacs], p_kinds[pvcs] = ECTOPIC_P, NO_P

        for lag, change in enumerate(_TURBULENCE, start=2):
            rr_s[pvcs[pvcs + lag < count] + lag] *= 1 + change
        rr_s[pacs] *= PAC_COUPLING + self.rng.normal(0, 0.025, len(pacs))
        rr_s[pacs + 1] *= PAC_RETURN
        coupling_s = pvc_coupling_s(rr_s[pvcs]) + 0.02 * choices + self.rng.normal(0, 0.012, len(pvcs))
        early_s = np.maximum(rr_s[pvcs] - coupling_s, 0.24 * rr_s[pvcs])
        rr_s[pvcs] -= early_s
        rr_s[pvcs + 1] += early_s
        times = self._write(rr_s, numbers, p_kinds)
        self.blocked_p(times[pvcs] + early_s)

    def plant(self, kind: str, start: float, end: float, **details: str | None) -> None:
        self.planted.append(Planted(kind, float(start), float(end), **details))

    def written_beats(self, duration_s: float) -> tuple[Array, Array]:
        """Times and forms, up to `duration_s` and while the recorder is worn."""
        times, numbers = (np.concatenate(column) for column in zip(*self._beats, strict=True))
        kept = (times < duration_s - forms.QRS_SPAN_S[1]) & self._recorded(times)
        return times[kept], numbers[kept].astype(np.int8)

    def written_p_waves(self) -> tuple[Array, Array, Array]:
        """Onsets in ascending order, kinds, and the times of the beats that they conduct to, or NaN."""
        onsets, kinds, beats = (np.concatenate(column) for column in zip(*self._p_waves, strict=True))
        order = np.argsort(onsets, kind="stable")
        order = order[self._recorded(onsets[order])]
        return onsets[order], kinds[order].astype(np.int8), beats[order]

    def _recorded(self, times: Array) -> Array:
        """A beat just before the start of a recording still leaves its T wave in it."""
        hook_up_s, removal_s = self.worn
        return ((times >= hook_up_s) | (hook_up_s == 0)) & (times < removal_s)

    def _ectopic_places(self, rr_s: Array) -> Array:
        """Beats to make ectopic, with at least two sinus beats between them and five at each end."""
        times = self.now + np.cumsum(rr_s)
        share = np.full(len(rr_s), self.ectopic_share)
        if self.ectopic_share < 0.1:
            share *= (1.2 - 0.7 * asleep(times)) * (1 + 0.6 * np.sin(times / 1900) * np.sin(times / 710))
        open_places = np.arange(5, len(rr_s) - 5, 3)
        chosen = self.rng.random(len(open_places)) < 3 * share[open_places]
        shortest_s, longest_s = _ECTOPY_RR_S
        return open_places[chosen & (rr_s[open_places] > shortest_s) & (rr_s[open_places] < longest_s)]

    def _write(self, rr_s: Array, numbers: Array, p_kinds: Array) -> Array:
        times = self.now + np.cumsum(rr_s)
        conducted = p_kinds != NO_P
        node_rr_s = np.interp(times, self._node_times[1:], self._node_rr_s)
        self._beats.append((times, numbers))
        onsets = score.p_onsets(times, node_rr_s, p_kinds)
        self._p_waves.append((onsets[conducted], p_kinds[conducted], times[conducted]))
        if len(times):
            self.now = float(times[-1])
        return times
