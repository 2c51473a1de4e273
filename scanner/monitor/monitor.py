"""The monitor: samples in; beats, alarms, trends and a study out."""

import os
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from scanner.analysis.piece import SEAM_S
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Recording
from scanner.monitor.alarms import Alarm, Alarms
from scanner.monitor.conditions import KINDS, Limits
from scanner.monitor.grouping import in_shape_classes
from scanner.monitor.sliding import LEARNING_BEATS, SlidingPass
from scanner.monitor.status import Readings, Status
from scanner.monitor.tail import KEPT_S, Tail
from scanner.monitor.trending import BIN_S, Trending
from scanner.rhythm.criteria import Criteria
from scanner.study.storage.live import LiveWriter

STEP_S = 1.5  # between passes
STRIDE_S = 15.0  # the same, while catching up with old signal
LOOK_AHEAD_S = 1.25  # a beat is judged once this much follows it
LATEST_S = 3.0  # a beat that is found later than this goes into the study, but is not announced
_REFRACTORY_S = 0.15


@dataclass(frozen=True)
class Beat:
    time_s: float
    label: str
    labelled_s: float  # the signal time at which the label was given
    learning: bool


News = list[Beat | Alarm]


class Monitor:
    """Passes run at fixed times in the signal, so the results do not depend on how it is delivered.

    One thread drives it. Others may read its attributes, each of which is replaced and never changed.
    """

    def __init__(
        self,
        recording: Recording,
        leads: tuple[int, ...],
        path: str | os.PathLike[str],
        limits: Limits | None = None,
        criteria: Criteria | None = None,
        overwrite: bool = False,
    ) -> None:
        """`recording` gives the rate, leads, start and patient; its samples are not read."""
        self.leads = leads
        self.limits = limits or Limits()
        self.criteria = criteria or Criteria()
        self.writer = LiveWriter(path, replace(recording, diary=()), leads, self.criteria, overwrite)
        self.tail = Tail(recording)
        self.analysis = SlidingPass(recording, leads)
        self.alarms = Alarms()
        self.trending = Trending(recording.start)
        self.readings = Readings()
        self.seen_s = 0.0  # beats and conditions are known up to here
        self.diary: tuple[DiaryEntry, ...] = ()  # marks, and the yellow and red alarms
        self._status = Status()
        self._analysed = 0  # samples
        self._announced_s = -np.inf
        self._trended_s = 0.0
        self._unsaved_from_s = np.inf
        self._saved_diary: tuple[DiaryEntry, ...] = self.diary

    @property
    def now_s(self) -> float:
        return self.tail.recording.duration_s

    @property
    def beats_to_learn(self) -> int:
        return 0 if self.analysis.learned_s < np.inf else LEARNING_BEATS - self.analysis.beats_seen

    def feed(self, mv: Array, behind: bool = False) -> News:
        """Take samples of all leads, shaped (leads, n). With `behind`, they are old and passes are fewer."""
        news: News = []
        self.alarms.fault("stream_stopped", None, self.now_s)
        step = round((STRIDE_S if behind else STEP_S) * self.tail.recording.fs)
        while mv.shape[1]:
            wanted = max(self._analysed + step - self.tail.recording.length, 1)
            self.tail.append(mv[:, :wanted])
            if mv.shape[1] >= wanted:
                news += self._step(LOOK_AHEAD_S)
            mv = mv[:, wanted:]
        return news

    def stalled(self) -> News:
        """Say that a live stream has stopped. The alarm ends with the next samples."""
        raised = self.alarms.fault("stream_stopped", KINDS["stream_stopped"].name, self.now_s)
        return [*raised, *self._save(raised)] if raised else []

    def mark(self, time_s: float, text: str) -> News:
        self.diary += (DiaryEntry(time_s, text, "note"),)
        return self._save([])

    def finish(self) -> News:
        """Judge the last beats, and give the study its shape classes. It stays open until `close`."""
        self._trended_s = min(self._trended_s, self.now_s - BIN_S)
        news = self._step(0.0) if self.tail.recording.length else []
        try:
            self.writer.regroup(in_shape_classes)
        except ScannerError as refusal:
            news += self._not_saved(refusal)
        return news

    def close(self) -> None:
        self.writer.close()

    def _step(self, look_ahead_s: float) -> News:
        analysis, now_s, before_s = self.analysis, self.now_s, self.seen_s
        self._analysed = self.tail.recording.length
        analysis.advance(self.tail.recording)
        self._unsaved_from_s = min(self._unsaved_from_s, analysis.seam_s)
        seen_s = now_s - look_ahead_s
        findings, origin_s = analysis.findings(seen_s, self.criteria)
        conditions = self._status.read(findings, origin_s, before_s, self.limits, analysis.learned_s)
        raised = self.alarms.update(conditions, now_s, seen_s, self.limits)
        self.readings = replace(
            self._status.readings, quality=self._quality(seen_s, findings.signal.noise + origin_s)
        )
        if now_s - self._trended_s >= BIN_S:
            self.trending, self._trended_s = self.trending.updated(findings, origin_s, self._trended_s), now_s
        self.seen_s = seen_s

        first_s = max(self._announced_s + _REFRACTORY_S, before_s + LOOK_AHEAD_S + STEP_S - LATEST_S)
        beats = self._announce(analysis.beats.take(analysis.beats.between(first_s, seen_s)))
        return [*beats, *raised, *self._save(raised)]

    def _announce(self, beats: Beats) -> list[Beat]:
        self._announced_s = beats.times.max(initial=self._announced_s)
        return [
            Beat(time_s, label, self.now_s, time_s <= self.analysis.learned_s)
            for time_s, label in zip(beats.times.tolist(), beats.labels.tolist(), strict=True)
        ]

    def _quality(self, at_s: float, noise: Array) -> str:
        signal, at = self.analysis.signal, np.array([at_s - 0.01])
        judged = [("no signal", signal.gaps), ("unreadable", noise), ("good", signal.vf)]
        judged += [("noisy", poor) for poor in signal.lead_noise]
        return next((words for words, stretches in judged if spans.contains(stretches, at)[0]), "good")

    def _save(self, raised: list[Alarm]) -> News:
        """A disk that refuses stops no alarm. What it missed is written later, as far as it is still held."""
        self.diary += tuple(
            DiaryEntry(alarm.onset_s, f"Alarm: {alarm.text}", "note")
            for alarm in raised
            if alarm.level in ("yellow", "red")
        )
        stream, analysis, diary = self.tail.recording, self.analysis, self.diary
        every_lead, most = range(len(stream.leads)), round(KEPT_S * stream.fs)
        beats = analysis.beats.take(analysis.beats.between(self._unsaved_from_s, np.inf))
        try:
            while (saved := self.writer.recording.length) < stream.length - most:
                self.writer.append(stream.read(saved, min(saved + most, stream.length - most), every_lead))
                analysis.lose(saved / stream.fs, self.writer.recording.duration_s)
            self.writer.append(
                stream.read(saved, stream.length, every_lead),
                beats,
                p_waves=analysis.p_waves.take(
                    analysis.p_waves.between(self._unsaved_from_s - SEAM_S, np.inf)
                ),
                from_s=self._unsaved_from_s,
                signal=analysis.signal,
                diary=None if diary is self._saved_diary else sorted(diary, key=lambda entry: entry.time_s),
            )
        except ScannerError as refusal:
            return [*self._not_saved(refusal)]
        self._unsaved_from_s, self._saved_diary = np.inf, diary
        self.alarms.fault("not_saved", None, self.now_s)
        return []

    def _not_saved(self, refusal: ScannerError) -> list[Alarm]:
        return self.alarms.fault("not_saved", f"{KINDS['not_saved'].name}: {refusal}", self.now_s)


def study_name() -> str:
    """For the study of a monitoring that starts now."""
    return f"monitor-{datetime.now():%Y%m%d-%H%M%S}"
