"""The slow steps on the way to an open study. They run as jobs, and load the analysis code there."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scanner.core.errors import ScannerError
from scanner.core.files import make_folder
from scanner.core.types import Progress
from scanner.ingest.recording import Recording
from scanner.study.storage.naming import SUFFIX, free_path, numbered_paths
from scanner.ui import places

if TYPE_CHECKING:
    from scanner.study.storage.store import Glance
    from scanner.study.study import Study

DEMO_NAME = "Simulated day"
DEMO_S = 86400.0


@dataclass(frozen=True)
class Source:
    """A file that is not a study, as far as it could be read with the facts given."""

    path: Path
    facts: dict[str, Any] = field(default_factory=dict)  # arguments of `open_recording`
    recording: Recording | None = None
    leads: tuple[int, ...] = ()  # the best ones
    missing: tuple[str, ...] = ()  # facts that the operator must give
    question: str = ""
    studies: "tuple[tuple[Path, Glance], ...]" = ()  # made of it already, the last edited first


@dataclass(frozen=True)
class Order:
    """All that a scan needs."""

    recording: Recording
    leads: tuple[int, ...] | None
    path: Path
    annotations: Path | None = None
    overwrite: bool = False


def open_path(path: Path, facts: dict[str, Any], progress: Progress) -> "Study | Source":
    from scanner.study.storage.database import meant_as_study

    if meant_as_study(path):
        from scanner.study.study import open_study

        return open_study(path, exclusive=True)

    from scanner.ingest.reader import NeedsInput, open_recording, pick_leads
    from scanner.qrs.lead_survey import choose_leads

    try:
        recording = open_recording(path, **facts)
    except NeedsInput as need:
        return Source(path, facts, missing=need.missing, question=str(need))
    progress(0.0, "Looking at the leads")
    leads = pick_leads(recording, facts["leads"]) if "leads" in facts else choose_leads(recording)
    return Source(path, facts, recording, leads, studies=_studies_of(recording, path))


def _studies_of(recording: Recording, path: Path) -> "tuple[tuple[Path, Glance], ...]":
    """Among the recent studies, those in the study folder and those beside the recording."""
    from scanner.study.earlier import studies_of

    beside = (study for folder in (places.study_folder(), path.parent) for study in folder.glob(f"*{SUFFIX}"))
    glances = ((study, glance(study)) for study in studies_of(recording, [*places.recent(), *beside]))
    return tuple((study, found) for study, found in glances if not isinstance(found, str))


def scan(order: Order, progress: Progress) -> "Study":
    """Scan and save, so that there is never an edit with nowhere to go."""
    from scanner.ingest.annotations import with_annotations
    from scanner.study.scanning import scan_to_file
    from scanner.study.storage.store import check_target

    make_folder(order.path.parent)
    check_target(order.path, order.overwrite)
    recording, given = with_annotations(order.recording, order.annotations)
    return scan_to_file(recording, order.path, order.overwrite, order.leads, progress, given)


def scan_unattended(path: Path, folder: Path, progress: Progress) -> Path:
    """The study of a recording, which is made in `folder`. Whatever needs the operator is refused."""
    found = open_path(path, {}, progress)
    if not isinstance(found, Source):
        found.close()
        return path
    if found.recording is None:
        raise ScannerError(found.question)
    if found.studies:
        raise ScannerError(f"It was scanned before, as {found.studies[0][0].name}.")
    target = free_path(folder, found.recording.name or path.stem)
    scan(Order(found.recording, found.leads, target), progress).close()
    return target


def scan_demo(folder: Path, progress: Progress) -> "Study":
    from scanner.simulate.day import simulate

    progress(0.0, "Simulating a day")
    recording = simulate(duration_s=DEMO_S).recording
    make_folder(folder)
    path = next(path for path in numbered_paths(folder, DEMO_NAME) if _spare(path))
    return scan(Order(replace(recording, name=DEMO_NAME), None, path, overwrite=True), progress)


def _spare(path: Path) -> bool:
    """Whether the demo may go there: the place is free, or holds a demo that no one has touched."""
    from scanner.study.storage.store import check_target

    if not path.exists():
        return True
    found = glance(path)
    try:
        check_target(path, overwrite=True)
    except ScannerError:
        return False
    return not isinstance(found, str) and found.simulated and not found.edited


def fetch(name: str, folder: Path, progress: Progress) -> "Study | Source":
    from scanner.ingest.wfdb.fetch import fetch as download

    make_folder(folder)
    return open_path(download(name, folder, progress), {}, progress)


def copy_study(source: Path, target: Path, progress: Progress) -> "Study":
    from scanner.study.study import open_study

    places.require_free(target)
    make_folder(target.parent)
    with open_study(source, read_only=True) as original:
        original.save(target, progress=progress)
    return open_study(target, exclusive=True)


def glance(path: Path) -> "Glance | str":
    """A study's patient and state of review, or why they cannot be read."""
    from scanner.study.storage.store import peek

    try:
        return peek(path)
    except ScannerError as refusal:
        return str(refusal)


def discard(result: "Study | Source") -> None:
    """Let go of what a cancelled job opened."""
    if not isinstance(result, Source):
        result.close()
