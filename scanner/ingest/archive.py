"""Unpacks a ZIP or gzip archive into a private folder, within a limit on its size."""

import gzip
import re
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from io import BufferedIOBase, FileIO
from pathlib import Path, PureWindowsPath
from typing import IO

from scanner.core.errors import ScannerError
from scanner.core.files import cause
from scanner.ingest import foreign
from scanner.ingest.source import BLOCK_BYTES, HEAD_BYTES, file_size, read_bytes

ZIP_MAGIC, GZIP_MAGIC = b"PK\x03\x04", b"\x1f\x8b\x08"
MAX_BYTES = 4 << 30
MAX_RATIO = 200  # a recording packs to between a half and a twentieth
ANY_RATIO_BYTES = 64 << 20
MAX_FILES = 2000
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_WFDB_SUFFIXES = (".hea", ".dat", ".mat")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, ValueError, OverflowError)

_Member = tuple[str, Callable[[], IO[bytes] | BufferedIOBase]]  # a path inside the archive, and its content


def is_archive(head: bytes) -> bool:
    return head.startswith((ZIP_MAGIC, GZIP_MAGIC))


class Unpacked:
    """The files of an archive that may belong to a recording. They go when this object does."""

    def __init__(self, path: Path) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="holter-scanner-")).resolve()
        self.remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        self.files: list[Path] = []
        self.refusal: ScannerError | None = None  # of the first file that was passed over
        self._name = path.name
        self._limit = min(MAX_BYTES, max(ANY_RATIO_BYTES, MAX_RATIO * file_size(path)))
        self._written = 0
        self._folders: dict[PureWindowsPath, Path] = {}
        try:
            self._unpack(path)
        except BaseException:
            self.remove()
            raise

    def as_packed(self, message: str) -> str:
        """A message about these files, with the archive's name in place of the private folder."""
        return re.sub(rf"{re.escape(str(self.folder))}[/\\]\d+", lambda _: self._name, message)

    def _unpack(self, path: Path) -> None:
        try:
            with ExitStack() as stack:
                zipped = read_bytes(path, 0, len(ZIP_MAGIC)) == ZIP_MAGIC
                members = (
                    self._zipped(stack.enter_context(zipfile.ZipFile(path))) if zipped else _gzipped(path)
                )
                for name, opener in members:
                    with opener() as stream:
                        self._keep(PureWindowsPath(name), stream)
        except NotImplementedError as error:
            raise ScannerError(
                f"{self._name} is packed by a method that is not read. Unpack it first."
            ) from error
        except _DAMAGE as error:
            raise ScannerError(f"{self._name} is a damaged or incomplete archive.") from error
        except OSError as error:
            raise ScannerError(
                f"Cannot unpack {self._name} to the temporary folder: {cause(error)}."
            ) from error

    def _zipped(self, archive: zipfile.ZipFile) -> Iterator[_Member]:
        if _OFFICE_PARTS & set(archive.namelist()):
            raise foreign.WORKBOOK.refusal(self._name)
        entries = [
            entry
            for entry in archive.infolist()
            if (inside := PureWindowsPath(entry.filename)).name[:1] not in ("", ".")
            and not entry.is_dir()
            and "__MACOSX" not in inside.parts
        ]
        if len(entries) > MAX_FILES:
            raise ScannerError(f"{self._name} holds over {MAX_FILES:,} files. Unpack it, and open one.")
        if any(entry.flag_bits & 1 for entry in entries):
            raise ScannerError(f"{self._name} is locked with a password. Unpack it first.")
        # zipfile unpacks bzip2 and LZMA without a bound on the memory that one read takes.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise NotImplementedError
        return ((entry.filename, partial(archive.open, entry)) for entry in entries)

    def _keep(self, inside: PureWindowsPath, stream: IO[bytes] | BufferedIOBase) -> None:
        """Only the last part of a name is used, so no name can lead out of the folder."""
        data = stream.read(HEAD_BYTES)
        known = foreign.by_content(data)
        if known and inside.suffix.lower() not in _WFDB_SUFFIXES and not data.startswith(b"fLaC"):
            self.refusal = self.refusal or known.refusal(f"{inside.name} in {self._name}")
            return
        folder = self._folders.setdefault(inside.parent, self.folder / str(len(self._folders)))
        folder.mkdir(exist_ok=True)
        target = folder / inside.name.replace(":", "_")
        if target.exists():
            raise ScannerError(f"{self._name} holds two files named {inside.name}. Unpack it, and open one.")
        with target.open("wb") as file:
            while data:
                self._written += len(data)
                if self._written > self._limit:
                    raise ScannerError(
                        f"{self._name} unpacks to over {self._limit >> 20:,} MB, which is the limit for an "
                        "archive of its size. Unpack it, and open the recording inside."
                    )
                file.write(data)
                data = stream.read(BLOCK_BYTES)
        self.files.append(target)


def unpacked_name(path: Path) -> Path:
    """The name of the file that a gzip archive holds; of any other file, its own."""
    return Path(path.stem if path.suffix.lower() in (".gz", ".tgz") else path.name)


def _gzipped(path: Path) -> Iterator[_Member]:
    """The one file; or all of a WFDB record's, each of which may be packed or not."""
    inner = unpacked_name(path)
    yield inner.name, partial(gzip.open, path)
    if inner.suffix.lower() in _WFDB_SUFFIXES:
        for name in sorted({inner.with_suffix(suffix).name for suffix in _WFDB_SUFFIXES} - {inner.name}):
            if (plain := path.with_name(name)).is_file():
                yield name, partial(FileIO, plain)
            elif (packed := path.with_name(f"{name}.gz")).is_file():
                yield name, partial(gzip.open, packed)
