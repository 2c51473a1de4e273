"""Where new studies are saved, and which were opened lately."""

import itertools
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from scanner.core.errors import ScannerError
from scanner.ui import settings

SUFFIX = ".holter"
RECENT_KEPT = 30
LONGEST_NAME = 60
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


def study_folder() -> Path:
    return Path(settings.text("study_folder") or Path(platformdirs.user_documents_dir()) / "Holter studies")


def set_study_folder(folder: Path) -> None:
    settings.store().setValue("study_folder", str(folder))


def file_stem(name: str) -> str:
    """`name`, made safe as a file name on every platform."""
    return _NOT_IN_FILE_NAMES.sub("_", name)[:LONGEST_NAME].strip(". ") or "study"


def numbered_paths(folder: Path, name: str) -> Iterator[Path]:
    yield folder / f"{file_stem(name)}{SUFFIX}"
    for number in itertools.count(2):
        yield folder / f"{file_stem(name)} ({number}){SUFFIX}"


def free_path(name: str) -> Path:
    """A place for a new study that no older one holds."""
    return next(path for path in numbered_paths(study_folder(), name) if not os.path.lexists(path))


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


def _keep(paths: list[Path]) -> None:
    settings.store().setValue("recent", json.dumps([str(path) for path in paths[:RECENT_KEPT]]))
