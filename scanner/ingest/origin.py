"""Knows the files that a recording was read from when it meets them again."""

import zlib
from pathlib import Path

import numpy as np

from scanner.ingest.recording import Recording, SourceFile
from scanner.ingest.source import cannot_read, read_bytes

_HEAD_BYTES = 1 << 16
_PROBES = 16  # stretches of signal that are compared
_PROBE_SAMPLES = 2048


def source_file(path: Path) -> SourceFile:
    """The marks by which `path` is known again."""
    try:
        status = path.stat()
    except OSError as error:
        raise cannot_read(path, error) from error
    crc = zlib.crc32(read_bytes(path, 0, _HEAD_BYTES))
    return SourceFile(path.name.encode(errors="replace").decode(), status.st_size, status.st_mtime_ns, crc)


def same_file(one: SourceFile, other: SourceFile) -> bool:
    """A copy keeps its name, and a renamed file its time. An export that only equals a source has neither."""
    same_content = (one.size, one.crc) == (other.size, other.crc)
    return same_content and (one.name.casefold() == other.name.casefold() or one.time_ns == other.time_ns)


def same_signal(one: Recording, other: Recording) -> bool:
    """Whether two recordings agree in rate, length and leads, and in samples at places spread over them."""
    if (one.fs, one.length, len(one.leads)) != (other.fs, other.length, len(other.leads)):
        return False
    leads = range(len(one.leads))
    firsts = np.linspace(0, max(one.length - _PROBE_SAMPLES, 0), _PROBES).astype(int).tolist()
    stretches = ((first, first + _PROBE_SAMPLES, leads) for first in firsts)
    return all(np.allclose(one.read(*s), other.read(*s), atol=1e-4, equal_nan=True) for s in stretches)
