"""Where new studies are saved, and which were opened lately."""

import json
import os
from pathlib import Path

import platformdirs

from scanner.core.errors import ScannerError
from scanner.study.storage import naming
from scanner.study.storage.naming import SUFFIX
from scanner.ui import settings

RECENT_KEPT = 30


def study_folder() -> Path:
    """Where new studies go: the folder last chosen, or else one in the user's documents."""
    return Path(settings.text("study_folder") or Path(platformdirs.user_documents_dir()) / "Holter studies")


def set_study_folder(folder: Path) -> None:
    settings.store().setValue("study_folder", str(folder))


def free_path(name: str) -> Path:
    return naming.free_path(study_folder(), name)


def with_suffix(typed: str) -> Path:
    """The path of a study as the operator typed it. A bare name goes into the study folder."""
    return study_folder() / os.path.expanduser(typed + SUFFIX * (not typed.lower().endswith(SUFFIX)))


def require_free(path: Path) -> Path:
    if os.path.lexists(path):
        raise ScannerError(f"{path.name} already exists, and is never replaced. Choose another name.")
    return path


def recent() -> list[Path]:
    """Newest first."""
    try:
        return [Path(each) for each in json.loads(settings.text("recent", "[]"))]
    except (ValueError, TypeError):
        return []


def remember(path: Path) -> None:
    path = path.absolute()
    _keep([path, *(other for other in recent() if other != path)])


def forget(path: Path) -> None:
    _keep([other for other in recent() if other != path])


def note_unsettled(path: Path, count: int) -> None:
    """Remember how many possible events a study had as it closed. Counting them takes all its beats."""
    kept = {str(each) for each in recent()}
    notes = {name: note for name, note in _unsettled_notes().items() if name in kept}
    notes[str(path.absolute())] = [_stamp(path), count]
    settings.store().setValue("unsettled", json.dumps(notes))


def unsettled(path: Path) -> int:
    """That count; 0 if there is none, or if the file has changed since."""
    match _unsettled_notes().get(str(path.absolute())):
        case [stamp, int(count)] if stamp and stamp == _stamp(path):
            return count
    return 0


def _unsettled_notes() -> dict[str, object]:
    try:
        return dict(json.loads(settings.text("unsettled", "{}")))
    except (ValueError, TypeError):
        return {}


def _stamp(path: Path) -> int:
    try:
        return path.stat().st_mtime_ns
    except OSError:
        return 0


def _keep(paths: list[Path]) -> None:
    settings.store().setValue("recent", json.dumps([str(path) for path in paths[:RECENT_KEPT]]))
