"""What each pacing spike did: which chamber it paced, or how it failed."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.cached import cached_property
from scanner.core.columns import shifted
from scanner.core.types import Array

_IN_QRS_S = 0.1  # after the R peak. A pacemaker senses a beat only once it reaches the electrode
_LATENCY_S = 0.08  # from a ventricular spike to the QRS onset; no atrial spike conducts as fast
_PACED_PEAK_S = 0.22  # from a ventricular spike to the R peak of its wide complex
LONGEST_AV_S = 0.5  # from an atrial spike to the R peak
_AV_DELAY_S = (0.07, 0.4)  # between the two spikes of dual pacing
REFRACTORY_S = 0.35  # after the R peak: a spike cannot capture, and no rate limit lets one come
_MARCHING = 0.02  # spikes whose intervals differ by no more have not been reset
_SLOWEST_S = 2.0  # between spikes that march
_UNSENSED = 0.75  # of that interval; a sensed beat holds the next spike off for all of it
_RESET_S = 0.05  # spikes that follow their beats by the same time, to within this, were timed from them


class Pacing:
    """For spike times (spikes,) among beats. A column of choices is bool, with a row for each spike.

    `following` is the row of the beat that each spike precedes or lies in, which may be one past the last.
    """

    def __init__(self, beats: Beats, spikes: Array) -> None:
        self.beats, self.spikes = beats, spikes
        self.following = beats.times.searchsorted(spikes - _IN_QRS_S)
        self.to_peak_s = self.of_beat(beats.times, np.inf) - spikes
        self.to_onset_s = self.of_beat(beats.qrs_limits()[0], np.inf) - spikes
        self.since_s = spikes - self.of_beat(beats.times, -np.inf, -1)

    def of_beat(self, column: Array, fill: object, offset: int = 0) -> Array:
        """For each spike, the value of its beat (0) or of the beat before (-1)."""
        ends = np.full(1, fill, column.dtype)
        return np.concatenate([ends, column, ends])[self.following + offset + 1]

    def beats_with(self, chosen: Array) -> Array:
        """(beats,) bool: those that follow one of the chosen spikes."""
        return np.bincount(self.following[chosen], minlength=len(self.beats) + 1)[:-1] > 0

    @cached_property
    def ventricular(self) -> Array:
        """The spikes that start a QRS, or lie in one."""
        last = np.diff(self.following, append=-1) != 0
        paced = last & self.of_beat(self.beats.labels == "P", False) & (self.to_peak_s <= _PACED_PEAK_S)
        return paced | (self.to_onset_s <= _LATENCY_S)

    @cached_property
    def _first_of_pair(self) -> Array:
        delay_s = np.diff(self.spikes, append=np.inf)
        return (delay_s >= _AV_DELAY_S[0]) & (delay_s <= _AV_DELAY_S[1]) & ~self.ventricular

    @cached_property
    def _dual(self) -> Array:
        return self._first_of_pair & shifted(self.ventricular, -1)

    @cached_property
    def atrial(self) -> Array:
        """The spikes that a ventricular spike follows, or a conducted beat."""
        conducts = self.of_beat(np.isin(self.beats.labels, ("N", "S")), False) & ~self.ventricular
        return self._dual | (conducts & (self.to_peak_s <= LONGEST_AV_S))

    @cached_property
    def _beside_pvc(self) -> Array:
        """The spikes of atrial pacing that a PVC keeps from conducting. That lead cannot sense it."""
        pvc = self.beats.labels == "V"
        before = self.of_beat(pvc, False) & (self.to_peak_s <= LONGEST_AV_S)
        after = self.of_beat(pvc, False, -1) & (self.since_s <= LONGEST_AV_S)
        alone = self.atrial & ~self._dual
        return (before | after) & shifted(alone, 1) & shifted(alone, -1)

    @cached_property
    def uncaptured(self) -> Array:
        """The spikes that no beat follows, though the ventricles had recovered. A pair counts once."""
        lost = (self.to_peak_s > LONGEST_AV_S) & (self.since_s > REFRACTORY_S)
        return lost & ~self._first_of_pair & ~self._beside_pvc

    @cached_property
    def unsensing(self) -> Array:
        """The spikes that the heart's own beat should have held off: they come too soon, or march on."""
        rows = np.flatnonzero(~self.atrial & ~self._first_of_pair & ~self._beside_pvc)
        gap_s = np.diff(self.spikes[rows], prepend=np.nan)
        gap_s[gap_s > _SLOWEST_S] = np.nan
        since_s = self.since_s[rows]
        steady = [
            (np.abs(gap_s - shifted(gap_s, by, np.nan)) <= _MARCHING * gap_s)
            & ~np.isclose(since_s, shifted(since_s, by, np.nan), rtol=0, atol=_RESET_S)
            for by in (1, 2, -1)
        ]
        steady[1] &= ~np.isnan(shifted(gap_s, 1, np.nan))
        # The beat must be none that the spike before started or lay in.
        apart = gap_s - since_s > _PACED_PEAK_S
        marches = (np.sum(steady, axis=0) >= 2) & apart & (since_s < _UNSENSED * gap_s)
        found = np.zeros(len(self.spikes), bool)
        found[rows] = marches | ((since_s <= REFRACTORY_S) & ~self.ventricular[rows])
        return found & self.of_beat(self.beats.labels != "P", False, -1)
