"""The work on one recording. It can be repeated at any point, so a worker may die at any point."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from scanner.cli.batch.cohort import describe
from scanner.cli.batch.outcome import Outcome, Status
from scanner.cli.options import Reading
from scanner.cli.terminal import cause_of
from scanner.core.errors import ScannerError
from scanner.core.files import make_folder, remove_leftovers
from scanner.ingest.origin import same_signal
from scanner.ingest.recording import Recording
from scanner.ingest.source import NeedsInput
from scanner.version import __version__

if TYPE_CHECKING:
    from scanner.study.study import Study

ATTEMPTS = 3  # deaths of its worker before a recording counts as their cause


@dataclass(frozen=True)
class Candidate:
    name: str  # its path below the folder that was searched
    source: Path
    out: Path
    study: Path  # below `out`
    sure: bool  # False for text that may well be something else, such as a README


@dataclass(frozen=True)
class Job:
    candidate: Candidate
    reading: Reading = Reading()
    pdf: bool = False
    force: bool = False
    version: str = __version__  # of the program that made the job

    @property
    def study_path(self) -> Path:
        return self.candidate.out / self.candidate.study

    @property
    def pdf_path(self) -> Path:
        return self.study_path.with_suffix(".pdf")

    def failure(self, why: str) -> Outcome:
        return Outcome(self.candidate.name, Status.FAILED, why)

    def tidy(self) -> None:
        """Remove what a killed worker was writing."""
        for path in (self.study_path, self.pdf_path):
            remove_leftovers(path)

    def given_up(self) -> Outcome:
        self.tidy()
        return self.failure("The process that scanned it died each time. It may have run out of memory.")


def process(job: Job) -> Outcome:
    """Any error becomes the outcome, so that none reaches a worker's log."""
    try:
        return _process(job)
    except Exception as error:
        return job.failure(cause_of(error))


def _process(job: Job) -> Outcome:
    if job.version != __version__:
        raise ScannerError(f"The worker has Holter Scanner {__version__}, not {job.version}.")
    candidate = job.candidate
    try:
        recording, leads = job.reading.open(candidate.source)
    except ScannerError as refusal:
        if candidate.sure or isinstance(refusal, NeedsInput) or not candidate.source.exists():
            raise
        return Outcome(candidate.name, Status.FOREIGN, str(refusal))

    study, status, note = _study(job, recording, leads)
    with study:
        cells, rank = describe(study)
        cells["study"] = candidate.study.as_posix()
        try:
            if job.pdf:
                _report(job, study)
                cells["report"] = candidate.study.with_suffix(".pdf").as_posix()
        except Exception as error:  # the findings stand without their report
            status, note = Status.FAILED, f"The study is saved, but not its report. {cause_of(error)}"
    return Outcome(candidate.name, status, note, cells, rank)


def _study(job: Job, recording: Recording, leads: tuple[int, ...] | None) -> tuple["Study", Status, str]:
    from scanner.study.scanning import scan_to_file
    from scanner.study.storage.store import peek
    from scanner.study.study import open_study

    path = job.study_path
    if path.exists():
        old = open_study(path, read_only=True)
        if old.history or not job.force:
            if not same_signal(recording, old.recording):  # recorders reuse file names
                old.close()
                raise ScannerError(f"{path} holds another recording, and is kept. Move it to scan this one.")
            return old, Status.SKIPPED, "It has been edited, so it is kept." if job.force else ""
        old.close()

    def spare_edits() -> None:
        if path.exists() and peek(path).edited:
            raise ScannerError(f"{path} was edited during the scan, so it is kept.")

    make_folder(path.parent)
    return scan_to_file(recording, path, job.force, leads, last_check=spare_edits), Status.SCANNED, ""


def _report(job: Job, study: "Study") -> None:
    """Write the PDF, unless there is one from after the study's last change."""
    from scanner.report.pdf import write_report

    pdf = job.pdf_path
    if not pdf.is_file() or pdf.stat().st_mtime_ns < job.study_path.stat().st_mtime_ns:
        write_report(study, pdf)
