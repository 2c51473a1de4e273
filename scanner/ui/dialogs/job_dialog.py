"""A form whose action runs off the GUI thread."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QProgressBar, QWidget

from scanner.core.errors import Cancelled, ScannerError
from scanner.core.types import Progress
from scanner.ui.dialogs.base import FormDialog
from scanner.ui.jobs import Job


class JobDialog(FormDialog):
    """It stays open until the work is done or cancelled, so that no edit can slip in meanwhile.

    Add `progress` to the form. With a maximum of 0 it only shows that work goes on.
    """

    def __init__(self, title: str, verb: str, parent: QWidget) -> None:
        super().__init__(title, verb, parent)
        self.setMinimumWidth(560)
        self.progress = QProgressBar(maximum=1000)
        self.progress.hide()
        self.cancelled = False
        self._job: Job | None = None

    def work(self) -> Callable[[Progress], Any]:
        raise NotImplementedError

    def conclude(self, result: Any) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        if self._job:
            return
        try:
            self._job = Job(self.work())
        except ScannerError as refusal:
            self._refused(refusal)
            return
        self._job.progressed.connect(self._progressed)
        self._job.succeeded.connect(self._succeeded)
        self._job.refused.connect(self._refused)
        self._set_busy(True)
        self._job.start()

    def reject(self) -> None:
        self.cancelled = True
        if self._job:
            self._job.cancel()
        super().reject()

    def _set_busy(self, busy: bool) -> None:
        self.problem.clear()
        self.progress.setVisible(busy)
        self.go.setEnabled(not busy)

    def _progressed(self, fraction: float, stage: str) -> None:
        self.progress.setValue(round(self.progress.maximum() * fraction))

    def _succeeded(self, result: Any) -> None:
        try:
            self.conclude(result)
        except Cancelled:
            super().reject()
        except ScannerError as refusal:
            self._refused(refusal)
        else:
            self.done(self.DialogCode.Accepted)

    def _refused(self, refusal: ScannerError) -> None:
        self._job = None
        self._set_busy(False)
        self.refuse(str(refusal))
