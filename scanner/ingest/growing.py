"""Follows a WFDB or EDF file that a recorder is still writing."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.edf.record import EdfFile
from scanner.ingest.formats import Format, identify
from scanner.ingest.leads import ChannelSamples, assemble
from scanner.ingest.origin import source_file
from scanner.ingest.recording import Recording
from scanner.ingest.source import Contents, cannot_read
from scanner.ingest.wfdb.record import read_wfdb


class GrowingFile:
    """Each `poll` costs the same however long the file is, and keeps the leads and their calibration."""

    def __init__(
        self, path: str | os.PathLike[str], units: str | None = None, wanted: Sequence[str] = ()
    ) -> None:
        found, self._path = identify(Path(path))
        self._units, self._wanted = units, wanted
        self._first: Recording | None = None
        self._rates: list[float] = []  # of all its channels, at the first poll
        self._read: Callable[[], Contents]
        if found is Format.EDF:
            self._read = partial(EdfFile(self._path).contents, growing=True)
        elif found is Format.WFDB:
            self._read = partial(read_wfdb, self._path, growing=True)
        else:
            raise ScannerError(
                f"{self._path.name} is neither WFDB nor EDF, so it cannot be followed as it grows."
            )

    def poll(self) -> Recording | None:
        """The recording as far as every lead has been written; None until there is a sample."""
        try:
            contents = self._read()
        except OSError as error:
            raise cannot_read(self._path, error) from error
        if self._first is None:
            if contents.channels and not all(channel.length for channel in contents.channels):
                return None
            recording = assemble(contents, self._path.name, self._units, self._wanted)
            self._first, self._rates = (
                replace(recording, sources=(source_file(self._path),)),
                _rates(contents),
            )
        first = self._first
        if _rates(contents) != self._rates:
            raise ScannerError(f"The leads of {self._path.name} have changed since it was opened.")
        assert isinstance(first.samples, ChannelSamples)
        now = [contents.channels[place] for place in first.samples.places]
        length = min(round(channel.length * first.fs / channel.fs) for channel in now)
        grown = tuple(
            replace(known, source=channel.source, length=channel.length)
            for known, channel in zip(first.samples.channels, now, strict=True)
        )
        samples = replace(first.samples, channels=grown)
        return replace(first, samples=samples, length=length, diary=tuple(contents.diary)) if length else None


def _rates(contents: Contents) -> list[float]:
    return [channel.fs for channel in contents.channels]
