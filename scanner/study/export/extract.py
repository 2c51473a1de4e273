"""What an export may say about a study: one moment of it, a stretch of time, and perhaps no identity."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from scanner.core.beats import LABELS
from scanner.core.clock import format_duration
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.ingest.recording import Patient, Recording
from scanner.ingest.source import MADE_UP_DATE
from scanner.measure.findings import Findings
from scanner.measure.intervals import counted
from scanner.measure.summary import Summary
from scanner.rhythm.events import Event
from scanner.rhythm.track import Rhythm
from scanner.study.study import Study


@dataclass(frozen=True, eq=False)
class Extract:
    """The writers see only this, so none of them can leak what was left out of it."""

    recording: Recording
    leads: tuple[int, ...]  # those analysed
    findings: Findings
    summary: Summary
    edits: int
    anonymous: bool
    start_s: float
    end_s: float

    @classmethod
    def of(cls, study: Study, anonymous: bool, start_s: float | None, end_s: float | None) -> "Extract":
        recording = _without_identity(study.recording) if anonymous else study.recording
        first_s = 0.0 if start_s is None else max(start_s, 0.0)
        last_s = recording.duration_s if end_s is None else min(end_s, recording.duration_s)
        if not last_s - first_s >= 0.999 / recording.fs:
            raise ScannerError(
                f"The time range holds nothing of the recording ({format_duration(recording.duration_s)})."
            )
        edits = len(study.edits_in_force)
        summary = study.summary.reworded(lambda _: "") if anonymous else study.summary
        return cls(recording, study.leads, summary.findings, summary, edits, anonymous, first_s, last_s)

    @property
    def is_whole(self) -> bool:
        return (self.start_s, self.end_s) == (0, self.recording.duration_s)

    @cached_property
    def counted_as(self) -> Array:
        """Each beat's label as the report counts it: Q in a rejected event, and "" in unreadable time."""
        timing = self.findings.timing
        labels = np.where(timing.readable, "Q", "")
        for label in LABELS:
            labels[counted(self.findings, timing, label)] = label
        return labels

    def events(self) -> list[Event]:
        """Those that touch the range, in table order."""
        return self.findings.events.between(self.start_s, self.end_s)

    def rhythms(self) -> list[Rhythm]:
        """Those that share time with the range, each whole."""
        return self.findings.rhythms.between(self.start_s, self.end_s)

    def moment(self, time_s: float) -> datetime | None:
        start = self.recording.start
        return start and start + timedelta(seconds=time_s)

    def clock(self, times: Array) -> list[str]:
        """ISO 8601 local times: without the date where that is unknown or left out, and else empty."""
        start = self.recording.start
        if start is None:
            return [""] * len(times)
        moments = np.datetime64(start, "ms") + np.rint(np.asarray(times) * 1e3).astype("timedelta64[ms]")
        texts: list[str] = np.datetime_as_string(moments).tolist()
        return texts if self.recording.date_known else [text.partition("T")[2] for text in texts]


def rounded(value: float, digits: int = 3) -> float | None:
    """None for a number that was not measured."""
    return round(value, digits) + 0.0 if math.isfinite(value) else None


def _without_identity(recording: Recording) -> Recording:
    """Any free text can hold a name, and so can the file's name and the warnings that quote it."""
    start = recording.start and datetime.combine(MADE_UP_DATE, recording.start.time())
    return replace(
        recording,
        name="",
        start=start,
        date_known=False,
        patient=Patient(sex=recording.patient.sex, pacemaker=recording.patient.pacemaker),
        diary=tuple(replace(entry, text="") for entry in recording.diary),
        warnings=(),
    )
