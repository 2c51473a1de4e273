"""Where a stream comes from: a file, finished or still growing, or lines on standard input."""

import os
import queue
import threading
import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Protocol

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.types import Array
from scanner.ingest.formats import Format, identify
from scanner.ingest.growing import GrowingFile
from scanner.ingest.recording import Recording
from scanner.ingest.selection import lead_words
from scanner.ingest.text.lines import NAME, SampleLines

POLL_S = 0.2  # between looks at a file
WATCHED_S = 3.0  # a file that has not grown for this long after it was opened is a finished recording
BACKLOG_S = 60.0  # a growing file that is further ahead than this is caught up with in strides
MOST_S = 5.0  # of signal from one read
_PIPE_BYTES = 1 << 14
_WAITING_READS = 256


class Source(Protocol):
    recording: Recording | None  # the rate, leads and patient; set by the time that samples come
    live: bool  # the signal is being recorded now, so that its stopping is a fault
    ended: bool  # nothing more will come
    behind: bool  # live, but what is being read is old

    def read(self) -> Array | None:
        """The samples that are due, as mV of shape (leads, n), or None. It never waits."""


class FileSource:
    """Replays a recording at `speed` times real time. Once the file grows, it is followed instead."""

    def __init__(
        self,
        recording: Recording | None,
        speed: float = 1.0,
        file: GrowingFile | None = None,
        follow: bool = False,
    ) -> None:
        """With `follow`, or with no samples yet, the file is taken to be growing from the start."""
        self.recording = recording
        self.live = follow or recording is None
        self.ended = self.behind = False
        self._speed, self._file = speed, file
        self._opened_at = self._polled_at = time.monotonic()
        self._began_at: float | None = None
        self._sent = 0

    def read(self) -> Array | None:
        """The samples that are due, (leads, samples) in mV; None if there are none."""
        now = time.monotonic()
        if self._file and now - self._polled_at >= POLL_S:
            self._polled_at = now
            self._poll(self._file)
        if (recording := self.recording) is None:
            return None
        due = recording.length
        if self.live:
            self.behind = due - self._sent > BACKLOG_S * recording.fs
        else:
            self._began_at = self._began_at or now
            due = int(min((now - self._began_at) * self._speed * recording.fs, due))
            watched = self._file is None or self._polled_at - self._opened_at >= WATCHED_S
            self.ended = watched and self._sent == recording.length
        first, stop = self._sent, min(due, self._sent + round(MOST_S * recording.fs))
        if stop <= first:
            return None
        mv = recording.read(first, stop, range(len(recording.leads)))
        self._sent = stop
        return mv

    def _poll(self, file: GrowingFile) -> None:
        try:
            grown = file.poll()
        except ScannerError:  # as while its header is being written again; if it lasts, the stream stops
            return
        if grown and grown.length > (self.recording.length if self.recording else 0):
            self.recording, self.live = grown, True


def can_grow(path: Path) -> bool:
    """Whether a file is of a format that `open_file` takes."""
    return identify(path)[0] in (Format.WFDB, Format.EDF)


def open_file(
    path: Path, speed: float, follow: bool, units: str | None, leads: str | None = None
) -> FileSource:
    """A WFDB or EDF file, watched for growth."""
    file = GrowingFile(path, units, lead_words(leads))
    return FileSource(file.poll(), speed, file, follow)


class PipeSource:
    """Lines of samples from a file descriptor. A writer that is far ahead is made to wait."""

    live, behind = True, False

    def __init__(
        self, descriptor: int, fs: float, units: str | None = None, leads: str | None = None
    ) -> None:
        self.recording: Recording | None = None
        self.ended = False
        self._lines = SampleLines(fs, units, lead_words(leads))
        self._arrived: queue.Queue[bytes | OSError] = queue.Queue(_WAITING_READS)
        threading.Thread(target=self._listen, args=(descriptor,), daemon=True).start()

    def _listen(self, descriptor: int) -> None:
        try:
            while data := os.read(descriptor, _PIPE_BYTES):
                self._arrived.put(data)
            self._arrived.put(b"")
        except OSError as error:
            self._arrived.put(error)

    def read(self) -> Array | None:
        """The samples that have arrived, (leads, samples) in mV; None if there are none."""
        data = b""
        while not self.ended and len(data) < _PIPE_BYTES and not self._arrived.empty():
            more = self._arrived.get()
            if isinstance(more, OSError):
                raise ScannerError(f"Cannot read the {NAME}: {cause(more)}.") from more
            data, self.ended = data + more, not more
        mv = self._lines.take(data, self.ended)
        if self.recording is None and (first := self._lines.recording):
            start = datetime.now() - timedelta(seconds=first.duration_s)
            self.recording = replace(first, start=start.replace(microsecond=0))
        return mv if mv is not None and mv.shape[1] else None
