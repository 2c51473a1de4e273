"""Downloads a PhysioNet record through wfdb. Nothing else in the program uses the network."""

import os
import queue
import re
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.core.types import Progress, no_progress
from scanner.ingest.wfdb.record import read_header

T = TypeVar("T")

STALL_S = 60.0
_POLL_S = 0.1
_CHUNK_BYTES = 1 << 20
_PLAIN_NAME = r"[A-Za-z0-9_][A-Za-z0-9_.+-]*"
_VERSION = r"\d+\.\d+\.\d+"


def fetch(name: str, folder: str | os.PathLike[str], progress: Progress = no_progress) -> Path:
    """Put a record such as "mitdb/208" and its annotations in `folder`, and return its header.

    The files appear only once all have arrived, and no different file of the same name is replaced.
    """
    name = name.strip().removesuffix(".hea")
    if not re.fullmatch(rf"{_PLAIN_NAME}(/{_PLAIN_NAME})+", name):
        raise ScannerError(
            f"{name!r} is not a PhysioNet record. Give a database and a record, as in mitdb/208."
        )
    folder, header = Path(folder), f"{name.rpartition('/')[2]}.hea"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fetch-", dir=folder) as staging:
            _Download(name, Path(staging), progress).run()
            files = sorted(Path(staging).iterdir(), key=lambda file: file.name == header)
            for file in files:
                if (folder / file.name).exists() and (folder / file.name).read_bytes() != file.read_bytes():
                    raise ScannerError(
                        f"{folder} already holds a different {file.name}. Choose another folder."
                    )
            for file in files:
                os.replace(file, folder / file.name)
    except OSError as error:
        raise ScannerError(f"Cannot write to {folder}: {cause(error)}.") from error
    progress(1.0, "Downloaded")
    return folder / header


class _Missing(ScannerError):
    """The server has no such file."""


class _Download:
    def __init__(self, name: str, staging: Path, progress: Progress) -> None:
        self.name, self.staging, self.progress = name, staging, progress
        self.fraction = 0.0

    def run(self) -> None:
        from wfdb.io import download

        database, *folders, record = self.name.split("/")
        if folders and re.fullmatch(_VERSION, folders[0]):
            version = folders.pop(0)
        else:
            version = self._ask(lambda: download.get_version(database))
        if not re.fullmatch(_PLAIN_NAME, version):
            raise ScannerError(f"PhysioNet gave no version for {database}.")
        root = f"{download.config.db_index_url.rstrip('/')}/{database}/{version}"
        url = "/".join([root, *folders])
        self._save(url, f"{record}.hea")
        headers = [read_header(self.staging / f"{record}.hea")]
        for segment in dict.fromkeys(name for name, _ in headers[0].segments if name != "~"):
            self._save(url, f"{segment}.hea")
            headers.append(read_header(self.staging / f"{segment}.hea"))
        files = sorted({signal.file for header in headers for signal in header.signals} - {"~"})
        for number, file in enumerate(files):
            self._save(url, file, 0.95 / len(files))
            self.fraction = 0.95 * (number + 1) / len(files)
        for annotator in self._annotators(root):
            self._save(url, f"{record}.{annotator}", optional=True)

    def _annotators(self, root: str) -> list[str]:
        self._save(root, "ANNOTATORS", optional=True)
        listing = self.staging / "ANNOTATORS"
        if not listing.exists():
            return ["atr"]
        names = re.findall(r"^\w+", listing.read_text("latin-1"), re.MULTILINE | re.ASCII)
        listing.unlink()
        return [name for name in names if name not in ("hea", "dat")]

    def _save(self, url: str, file: str, share: float = 0.0, optional: bool = False) -> None:
        # wfdb's public downloads print to standard output, and can neither report progress nor stop.
        from wfdb.io._url import openurl

        if not re.fullmatch(_PLAIN_NAME, file):
            raise ScannerError(f"The record {self.name} names a file outside its folder: {file[:60]!r}.")
        start = self.fraction
        with openurl(f"{url}/{file}", "rb") as remote:
            try:
                chunk = self._ask(lambda: remote.read(_CHUNK_BYTES))
            except _Missing:
                if optional:
                    return
                raise
            size = (
                self._ask(lambda: remote.seek(0, os.SEEK_END)) if len(chunk) == _CHUNK_BYTES else len(chunk)
            )
            remote.seek(len(chunk))
            with (self.staging / file).open("wb") as local:
                while chunk:
                    local.write(chunk)
                    self.fraction = start + share * local.tell() / size
                    chunk = self._ask(lambda: remote.read(_CHUNK_BYTES)) if local.tell() < size else b""
                if local.tell() < size:
                    raise ScannerError(f"The download of {file} broke off. Try again.")

    def _ask(self, request: Callable[[], T]) -> T:
        """wfdb sets no time limit, so each request runs aside, where it can be given up or cancelled."""
        answers: queue.SimpleQueue[list[T] | Exception] = queue.SimpleQueue()

        def work() -> None:
            try:
                answers.put([request()])
            except Exception as error:
                answers.put(error)

        threading.Thread(target=work, daemon=True).start()
        deadline = time.monotonic() + STALL_S
        while time.monotonic() < deadline:
            self.progress(self.fraction, f"Downloading {self.name}")
            try:
                answer = answers.get(timeout=_POLL_S)
            except queue.Empty:
                continue
            if isinstance(answer, Exception):
                raise self._refusal(answer) from answer
            return answer[0]
        raise ScannerError(f"PhysioNet has not answered for {STALL_S:g} s. Check the connection.")

    def _refusal(self, error: Exception) -> ScannerError:
        if isinstance(error, FileNotFoundError):
            return _Missing(f"PhysioNet has no record {self.name}, or not all of its files.")
        if isinstance(error, PermissionError):
            return ScannerError(f"{self.name} is not open to all: PhysioNet refused access.")
        if status := getattr(error, "status_code", None):
            return ScannerError(f"PhysioNet answered with error {status}. Try again later.")
        if isinstance(error, OSError):
            return ScannerError(f"Cannot download {self.name}: the connection to PhysioNet failed.")
        return ScannerError(f"PhysioNet's answer for {self.name} was not understood.")
