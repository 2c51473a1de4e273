"""Loads the kernels that the glass and the beat edits need, before the operator first asks for them.

If they are stale, as after an upgrade, this also starts the workers that compile them.
"""

from contextlib import suppress

from PySide6.QtCore import QObject, QTimer

from scanner.core.errors import ScannerError
from scanner.core.types import Progress
from scanner.core.words import COMPILING
from scanner.ui.jobs import Job
from scanner.ui.session import Session

DELAY_MS = 600  # the first page comes first


class KernelWarmer(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._job = Job(self._warm)
        self._job.compiling.connect(self._tell)
        self._timer = QTimer(self, singleShot=True, interval=DELAY_MS)
        self._timer.timeout.connect(self._job.start)

    def start(self) -> None:
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        self._job.cancel()

    def _tell(self) -> None:
        self._session.notify(COMPILING)

    def _warm(self, _: Progress) -> None:
        from scanner.analysis.inserted_beat import describe_beat

        study = self._session.study
        with suppress(ScannerError):
            describe_beat(study.recording, study.leads, study.beats, self._session.duration_s / 2, "N")
