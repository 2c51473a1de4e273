"""A study at one moment, as the report sees it. Later edits do not reach it, so any thread may draw it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scanner.core import clock
from scanner.core.beats import Beats
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.measure.summary import Summary
from scanner.report.identity import Scrubber, without_identity
from scanner.report.state import Earlier, ReportState
from scanner.report.waveform import Trace, read_traces
from scanner.study.storage.journal import HistoryEntry
from scanner.study.storage.naming import same_id
from scanner.study.study import Study

STRIP_LEADS = 3
_BEST_LEADS = ("II", "V1", "V5")  # for P waves, for the form of wide beats, and for ST


@dataclass(frozen=True, eq=False)
class Subject:
    recording: Recording
    leads: tuple[int, ...]
    findings: Findings
    summary: Summary
    state: ReportState
    edits: tuple[HistoryEntry, ...]  # those in force
    anonymous: bool = False
    signings: tuple[HistoryEntry, ...] = ()  # each signature and amendment, oldest first
    final: bool = False  # this is the report that the last of those signs

    @classmethod
    def of(cls, study: Study, anonymous: bool = False, earlier: Earlier | None = None) -> "Subject":
        """`earlier` takes the place of the study's own choice of one to compare with."""
        state = ReportState.from_dict(study.report)
        earlier = earlier or state.earlier
        if earlier and not same_id(earlier.patient_id, study.patient.id):  # the ID was corrected since
            earlier = None
        state = replace(state, earlier=earlier)
        subject = cls(
            study.recording,
            study.leads,
            study.findings,
            study.summary,
            state,
            study.edits_in_force,
            signings=study.signings,
        )
        if not anonymous:
            return subject
        scrub = Scrubber(study.recording)
        summary = study.summary.reworded(scrub)
        return replace(
            subject,
            recording=without_identity(study.recording),
            findings=summary.findings,
            summary=summary,
            state=state.reworded(scrub),
            anonymous=True,
            signings=tuple(replace(entry, text=scrub(entry.text)) for entry in subject.signings),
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

    @property
    def names_days(self) -> bool:
        return clock.needs_days(self.duration_s)

    def when(self, time_s: float, day: bool = True, seconds: bool = True) -> str:
        """The clock time, with the day wherever a time of day comes round twice."""
        return clock.format_time(time_s, self.recording.start, seconds=seconds, day=day and self.names_days)

    def traces(self, start_s: float, end_s: float, leads: Sequence[int]) -> list[Trace]:
        return read_traces(self.recording, leads, start_s, end_s, self.state.smooth)

    def strip_leads(self, every: bool = False) -> tuple[int, ...]:
        """In the order recorded: the analysed leads and others up to STRIP_LEADS, or `every` lead."""
        names = [lead.name.upper() for lead in self.recording.leads]
        if every or len(names) <= STRIP_LEADS:
            return tuple(range(len(names)))
        wanted = [
            *self.leads,
            *(names.index(name) for name in _BEST_LEADS if name in names),
            *range(len(names)),
        ]
        return tuple(sorted(list(dict.fromkeys(wanted))[:STRIP_LEADS]))

    def best_slot(self, start_s: float, end_s: float) -> int:
        """Of the analysed leads, the one in which most of these beats are clean."""
        clean = self.beats.clean[self.beats.between(start_s, end_s), : len(self.leads)]
        return int(clean.sum(axis=0).argmax())
