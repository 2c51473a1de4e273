"""The automatic pass, run again and again on the last minute of a stream.

A minute of VT holds no normal beat to compare with. So a stretch of the patient's own rhythm is learned,
and is put before the minute each time. It is renewed whenever that rhythm shows cleanly.
"""

from dataclasses import replace

import numpy as np

from scanner.analysis.piece import SEAM_S
from scanner.analysis.pipeline import analyse
from scanner.analysis.setup import Stages
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import NEVER_WORN, SignalState
from scanner.ingest.recording import ArraySamples, Recording
from scanner.measure.findings import Findings
from scanner.monitor.grouping import Families
from scanner.rhythm.criteria import Criteria

WINDOW_S = 60
REVISED_S = 20.0  # what lies this near the end of a pass is found again by the next
HISTORY_S = 240.0  # of beats, kept for the rhythm rules and the trends
LEARNING_BEATS = 50
LEARNED_S = 40  # the most that is kept of them
OWN_RHYTHM_SHARE = 0.45  # of normal or paced beats; bigeminy has a half
_GRID_S = 2  # windows start on it, and so keep the grids of the pass in one place
_APART_S = 2  # of no signal, between the learned stretch and the window


class SlidingPass:
    """`beats` and `p_waves` hold the last HISTORY_S and `signal` the whole stream. Time 0 is its start."""

    def __init__(self, recording: Recording, leads: tuple[int, ...]) -> None:
        self.leads = leads
        self.beats = Beats.at([])
        self.p_waves = PWaves()
        self.signal = SignalState(0.0, lead_noise=tuple(spans.empty() for _ in leads), worn=NEVER_WORN)
        self.seam_s = 0.0  # the last pass changed nothing before this
        self.learned_s = np.inf  # just after the last beat of the learning period
        self._beats_gone = 0
        self._learned = np.empty((len(leads), 0), np.float32)
        self._renewed_s = 0.0
        self._families = Families()
        self._frame = replace(recording, leads=tuple(recording.leads[lead] for lead in leads))

    @property
    def beats_seen(self) -> int:
        return self._beats_gone + len(self.beats)

    def advance(self, stream: Recording) -> None:
        """Analyse up to the end of `stream`, which is at most 20 s past the end of the last."""
        fs, end_s = stream.fs, stream.duration_s
        first = round(max(end_s - WINDOW_S, 0) // _GRID_S * _GRID_S * fs)
        mv = np.concatenate([self._learned, stream.read(first, stream.length, self.leads)], axis=1)
        window = replace(self._frame, samples=ArraySamples(mv), length=mv.shape[1])
        found = analyse(window, range(len(self.leads)), stages=Stages(bounds=self.signal.worn == NEVER_WORN))
        origin_s = (first - self._learned.shape[1]) / fs

        self.seam_s = self._seam(self.signal.duration_s - REVISED_S)
        new = found.beats.take(found.beats.between(self.seam_s - origin_s, np.inf))
        kept = self.beats.between(end_s - HISTORY_S, self.seam_s)
        self._beats_gone += kept.start
        self.beats = Beats.join([self.beats.take(kept), self._families.grouped(new.moved(origin_s))])
        self._splice_p_waves((found.p_waves or PWaves()).moved(origin_s), end_s)
        self._splice_signal(found.signal, origin_s, end_s)
        if self.beats_seen >= LEARNING_BEATS and self.learned_s == np.inf:
            self.learned_s = float(self.beats.times[max(LEARNING_BEATS - 1 - self._beats_gone, 0)]) + 0.1
        self._learn(stream)

    def _seam(self, wanted_s: float) -> float:
        """Midway between two beats if they are near, so that none is counted twice or lost."""
        after = int(self.beats.times.searchsorted(wanted_s))
        if 0 < after < len(self.beats):
            before_s, after_s = self.beats.times[after - 1 : after + 1].tolist()
            margin_s = min((after_s - before_s) / 2, 0.5)
            wanted_s = min(max(wanted_s, before_s + margin_s), after_s - margin_s)
        return max(wanted_s, self.seam_s)

    def _splice_p_waves(self, found: PWaves, end_s: float) -> None:
        """A wave at the seam may lie on either side of it in the two passes, and is kept once."""
        kept = self.p_waves.take(self.p_waves.between(end_s - HISTORY_S, self.seam_s))
        from_s = max(self.seam_s - SEAM_S, kept.times.max(initial=-np.inf) + 1.5 * SEAM_S, 0.0)
        self.p_waves = PWaves.join([kept, found.take(found.between(from_s, np.inf))])

    def _splice_signal(self, found: SignalState, origin_s: float, end_s: float) -> None:
        found = found.moved(origin_s)
        old = self.signal.during(0.0, self.seam_s)
        old = replace(old, spikes=old.spikes.during(end_s - HISTORY_S, np.inf))
        worn = old.worn  # while the stream runs, leads that come off are no removal
        if worn == NEVER_WORN and found.worn[0] < found.worn[1]:
            worn = (max(found.worn[0], self.seam_s), np.inf)
        self.signal = replace(SignalState.join([old, found.during(self.seam_s, end_s)]), worn=worn)

    def _learn(self, stream: Recording) -> None:
        """Keep the signal of LEARNING_BEATS settled beats, if they are clean and of the usual rhythm."""
        if stream.duration_s < WINDOW_S or self.seam_s - self._renewed_s < LEARNED_S / 2:
            return
        self._renewed_s = self.seam_s
        beats = self.beats.take(self.beats.between(self.seam_s - LEARNED_S, self.seam_s))
        beats = beats.take(slice(-LEARNING_BEATS, None))
        if len(beats) < LEARNING_BEATS / 3 or np.isin(beats.labels, ("N", "P")).mean() < OWN_RHYTHM_SHARE:
            return
        blocked = spans.union(self.signal.gaps, self.signal.noise, self.signal.vf)
        if spans.overlaps(blocked, beats.times[:1], np.array([self.seam_s]))[0]:
            return
        fs, length_s = stream.fs, (self.seam_s - beats.times[0]) // _GRID_S * _GRID_S
        first = round((self.seam_s - length_s) * fs)
        self._learned = stream.read(first, first + round((length_s + _APART_S) * fs), self.leads)
        self._learned[:, round(length_s * fs) :] = np.nan

    def lose(self, start_s: float, end_s: float) -> None:
        """Make a gap of a stretch that could not be saved, lest the study show it as asystole."""
        lost, old = np.array([[start_s, end_s]]), self.signal
        noise, vf = spans.subtract(old.noise, lost), spans.subtract(old.vf, lost)
        self.signal = replace(old, gaps=spans.union(old.gaps, lost), noise=noise, vf=vf)

    def findings(self, until_s: float, criteria: Criteria) -> tuple[Findings, float]:
        """The events of the history up to `until_s`, and the time in the stream that is 0 in them."""
        origin_s = max(self.signal.duration_s - HISTORY_S, 0.0)
        duration_s = until_s - origin_s
        signal = self.signal.during(origin_s, until_s).moved(-origin_s)
        noise = signal.noise
        beats = self.beats.take(self.beats.between(origin_s, until_s)).moved(-origin_s)
        last_s = beats.times.max(initial=0.0)
        # At a slow rate, a QRS that the window cuts off puts the wait before it in doubt for one pass.
        if (
            len(noise)
            and noise[-1, 0] >= last_s > duration_s - criteria.pause_s
            and noise[-1, 1] == duration_s
        ):
            noise = noise[:-1]
        names = [lead.name for lead in self._frame.leads]
        p_waves = self.p_waves.during(origin_s, until_s).moved(-origin_s)
        signal, pacemaker = replace(signal, noise=noise), self._frame.patient.pacemaker
        return Findings(beats, signal, criteria, None, names, p_waves, pacemaker=pacemaker), origin_s
