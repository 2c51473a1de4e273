"""Reads the ISHNE 1.0 Holter format."""

import struct
from binascii import crc_hqx
from datetime import date
from pathlib import Path
from typing import Any

from scanner.core.errors import ScannerError
from scanner.core.text import decode
from scanner.ingest.binary.fields import stated_start, stated_text
from scanner.ingest.dates import make_date
from scanner.ingest.packing import PACKINGS, FrameFile
from scanner.ingest.recording import Patient
from scanner.ingest.source import Channel, Contents, file_size, length_warning, read_bytes

MAGIC = b"ISHNE1.0"
HEADER = struct.Struct("<8sH4ih40s40s20s2h6s6s6s6sh24s24s24sh40sh80s80s88s")
_CRC_FROM = 10
_MAX_LEADS = 12
_MAX_TEXT_BYTES = 1 << 20
_MAX_NOTES = 2000
_LEAD_NAMES = dict(
    enumerate(["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"], 2)
) | {17: "ES", 18: "AS", 19: "AI"}
_SEXES = {1: "M", 2: "F"}
# The code 0 stands for no pacemaker, but writers also leave it in a field that nobody filled in.
_PACEMAKER_TYPES = range(1, 6)


def read_header(path: Path) -> tuple[bytes, tuple[Any, ...]]:
    """The fixed header, which recordings and annotation files share, as bytes and as fields."""
    head = read_bytes(path, 0, HEADER.size)
    if len(head) < HEADER.size:
        raise ScannerError(f"{path.name} is cut short: it ends inside its ISHNE header.")
    return head, HEADER.unpack(head)


def read_ishne(path: Path) -> Contents:
    head, fields = read_header(path)
    crc, text_size, stated_samples, _, offset = fields[1:6]
    first_name, last_name, code, sex, _, birth, day, _, clock, count, leads, _, steps = fields[7:20]
    fs = float(fields[22])
    if not 1 <= count <= _MAX_LEADS:
        raise ScannerError(f"{path.name} has a damaged ISHNE header: it states {count} leads.")
    warnings = []
    if not HEADER.size <= offset <= file_size(path):
        offset = HEADER.size + max(text_size, 0)
        warnings.append("The header misplaces the ECG; it was read from the end of the header.")
    text = read_bytes(path, HEADER.size, min(offset - HEADER.size, _MAX_TEXT_BYTES))
    if crc_hqx(head[_CRC_FROM:] + text, 0xFFFF) != crc:
        warnings.append("The header's checksum (CRC) is wrong. Check the patient's details and the start.")
    file = FrameFile(path, offset, PACKINGS[16], [1] * count)
    if stated_samples > 0 and fs > 0 and file.frame_count not in (stated_samples, stated_samples // count):
        # Writers differ on whether the count is per lead or in total.
        stated = min(stated_samples, stated_samples // count, key=lambda n: abs(n - file.frame_count))
        warnings.append(length_warning(stated, file.frame_count, fs))
    channels = []
    for column, (lead, step_nv) in enumerate(zip(_shorts(leads)[:count], _shorts(steps), strict=False)):
        units, scale = ("mV", step_nv / 1e6) if step_nv > 0 else ("", 1.0)
        name = _LEAD_NAMES.get(lead, f"ECG{column + 1}")
        channels.append(Channel(file, column, name, units, fs, file.frame_count, scale, step=scale))
    patient = Patient(
        name=f"{_text(first_name)} {_text(last_name)}".strip(),
        id=_text(code),
        birth_date=_date(birth),
        sex=_SEXES.get(sex, ""),
        notes=_text(text)[:_MAX_NOTES],
        pacemaker="yes" if fields[20] in _PACEMAKER_TYPES else "",
    )
    start = stated_start(_date(day), _shorts(clock), "The header", warnings)
    known = start is None or _date(day) is not None
    return Contents(channels, path.stem, start, known, patient, [], warnings, only_ecg=True)


def _shorts(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 2}h", data)


def _text(data: bytes) -> str:
    return stated_text(decode(data.split(b"\0")[0] + b" "))


def _date(data: bytes) -> date | None:
    day, month, year = _shorts(data)
    return make_date(year, month, day)
