"""The field that names the file of an export or a report."""

import os
from pathlib import Path

from PySide6.QtWidgets import QLineEdit

from scanner.core.errors import ScannerError
from scanner.study.protection import protect
from scanner.study.study import Study
from scanner.ui import places, settings

ANONYMOUS_NAME = "holter"


class TargetField(QLineEdit):
    def __init__(self) -> None:
        super().__init__()
        self._folder = places.study_folder()
        self._replacing: Path | None = None

    def suggest(self, study: Study, suffix: str, anonymous: bool) -> None:
        """A study is often named after its patient, so an anonymous export is not named after the study."""
        if not self.isModified():
            beside = study.path.parent if study.path else places.study_folder()
            self._folder = Path(settings.text("export_folder") or beside)
            name = study.path.stem if study.path and not anonymous else ANONYMOUS_NAME
            self.setText(str(self._folder / (name + suffix)))

    def path(self, study: Study, suffix: str = "") -> Path:
        """The file to write, ending in `suffix`. A bare name goes into the folder that was suggested.

        Raises ScannerError for a file that must be kept, and the first time for one that may be replaced.
        """
        typed = self.text().strip()
        if not typed:
            raise ScannerError("Say where to save it.")
        path = self._folder / os.path.expanduser(typed if typed.lower().endswith(suffix) else typed + suffix)
        protect(path, study)
        if os.path.lexists(path) and path != self._replacing:
            self._replacing = path
            raise ScannerError(f"{path.name} already exists. Press Export again to replace it.")
        return path
