"""Follows a WFDB or EDF file that a recorder is still writing."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.ingest.edf.record import EdfFile
from scanner.ingest.leads import ChannelSamples, assemble, ecg_channels
from scanner.ingest.origin import source_file
from scanner.ingest.reader import Format, identify
from scanner.ingest.recording import Recording
from scanner.ingest.source import Contents
from scanner.ingest.wfdb.record import read_wfdb


class GrowingFile:
    """Each `poll` costs the same however long the file is, and keeps the leads and their calibration."""

    def __init__(self, path: str | os.PathLike[str], units: str | None = None) -> None:
        found, self._path = identify(Path(path))
        self._units = units
        self._first: Recording | None = None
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
            raise ScannerError(f"Cannot read {self._path}: {cause(error)}.") from error
        channels = ecg_channels(contents, self._path.name, [])
        fs = max(channel.fs for channel in channels)
        length = min(round(channel.length * fs / channel.fs) for channel in channels)
        if not length:
            return None
        first = self._first = self._first or replace(
            assemble(contents, self._path.name, self._units), sources=(source_file(self._path),)
        )
        assert isinstance(first.samples, ChannelSamples)
        if len(channels) != len(first.leads) or fs != first.fs:
            raise ScannerError(f"The leads of {self._path.name} have changed since it was opened.")
        grown = tuple(
            replace(known, source=now.source, length=now.length)
            for known, now in zip(first.samples.channels, channels, strict=True)
        )
        return replace(first, samples=ChannelSamples(grown, fs), length=length, diary=tuple(contents.diary))
