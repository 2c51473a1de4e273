"""A study at one moment, as the report sees it. Later edits do not reach it, so any thread may draw it."""

from dataclasses import dataclass

from scanner.core import clock
from scanner.core.beats import Beats
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.measure.summary import Summary
from scanner.report.identity import Scrubber, without_identity
from scanner.report.state import ReportState
from scanner.report.waveform import Trace, read_traces
from scanner.study.storage.journal import HistoryEntry
from scanner.study.study import Study


@dataclass(frozen=True, eq=False)
class Subject:
    recording: Recording
    leads: tuple[int, ...]
    findings: Findings
    summary: Summary
    state: ReportState
    edits: tuple[HistoryEntry, ...]  # those in force
    anonymous: bool = False

    @classmethod
    def of(cls, study: Study, anonymous: bool = False) -> "Subject":
        state = ReportState.from_dict(study.report)
        subject = cls(
            study.recording, study.leads, study.findings, study.summary, state, study.edits_in_force
        )
        if not anonymous:
            return subject
        scrub, recording = Scrubber(study.recording), without_identity(study.recording)
        summary = study.summary.reworded(scrub)
        return cls(
            recording, study.leads, summary.findings, summary, state.reworded(scrub), subject.edits, True
        )

    @property
    def beats(self) -> Beats:
        return self.findings.beats

    @property
    def duration_s(self) -> float:
        return self.recording.duration_s

    @property
    def clock_offset_s(self) -> float:
        return clock.seconds_of_day(self.recording.start)

    def when(self, time_s: float, day: bool = True, seconds: bool = True) -> str:
        """The clock time, with the day wherever a time of day comes round twice."""
        day = day and self.duration_s > clock.DAY_S
        return clock.format_time(time_s, self.recording.start, seconds=seconds, day=day)

    def traces(self, start_s: float, end_s: float) -> list[Trace]:
        return read_traces(self.recording, self.leads, start_s, end_s, self.state.smooth)

    def best_slot(self, start_s: float, end_s: float) -> int:
        """Of the analysed leads, the one in which most of these beats are clean."""
        clean = self.beats.clean[self.beats.between(start_s, end_s), : len(self.leads)]
        return int(clean.sum(axis=0).argmax())
