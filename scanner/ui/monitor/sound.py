"""The chime. Qt's own sound module is a large download, so the system's player is used, or else its bell."""

import shutil
import sys
import wave

import numpy as np
from PySide6.QtCore import QObject, QProcess, QTemporaryDir
from PySide6.QtWidgets import QApplication

RATE_HZ = 22050
PULSE_S, REST_S = 0.14, 0.07
TUNES_HZ = {"yellow": (523, 523), "red": (880, 880, 880, 0, 880, 880)}
PLAYERS = ("afplay", "pw-play", "paplay", "aplay")


class Chime(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._folder = QTemporaryDir()
        self._players = [path for name in PLAYERS if (path := shutil.which(name))]
        self._process = QProcess(self)
        self._process.finished.connect(self._finished)
        for level, tune in TUNES_HZ.items() if self._folder.isValid() else ():
            _write(self._folder.filePath(f"{level}.wav"), tune)

    def play(self, level: str) -> None:
        path = self._folder.filePath(f"{level}.wav")
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(path, winsound.SND_FILENAME | winsound.SND_ASYNC)
        elif not self._players:
            QApplication.beep()
        elif self._process.state() == QProcess.ProcessState.NotRunning:
            self._process.start(self._players[0], [path])

    def _finished(self, status: int) -> None:
        if status:  # as where that player's sound server is not running
            del self._players[:1]
            QApplication.beep()


def _write(path: str, tune_hz: tuple[int, ...]) -> None:
    times = np.arange(round((PULSE_S + REST_S) * RATE_HZ)) / RATE_HZ
    loudness = np.interp(times, (0, 0.015, PULSE_S - 0.03, PULSE_S), (0, 1, 1, 0))
    pulses = [loudness * sum(np.sin(2 * np.pi * k * hz * times) / k for k in (1, 2, 3)) for hz in tune_hz]
    with wave.open(path, "wb") as file:
        file.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        file.writeframes((14000 * np.concatenate(pulses)).astype("<i2").tobytes())
