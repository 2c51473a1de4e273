"""Section 1: the patient's details and the start, as tagged fields."""

import struct
from datetime import date, datetime

from scanner.ingest.binary.fields import stated_start, stated_text
from scanner.ingest.dates import make_date
from scanner.ingest.recording import Patient
from scanner.ingest.scp.sections import VERSION_3

_FIELD = struct.Struct("<BH")  # tag, size
_LAST_NAME, _FIRST_NAME, _ID, _SECOND_LAST_NAME, _BIRTH, _SEX, _DRUG = 0, 1, 2, 3, 5, 8, 10
_INDICATION, _DEVICE, _PHYSICIAN, _DATE, _TIME, _FREE_TEXT, _HISTORY, _END = 13, 14, 20, 25, 26, 30, 35, 255
_DRUG_CODE_BYTES = 3  # before the drug's name
_LANGUAGE_PLACE = 16  # in the description of the device
_ENCODINGS = {
    0x03: "iso8859_2",
    0x0B: "iso8859_4",
    0x13: "iso8859_5",
    0x1B: "iso8859_6",
    0x23: "iso8859_7",
    0x2B: "iso8859_8",
    0x33: "iso8859_11",
    0x3B: "iso8859_15",
}
_SEXES = {b"\1": "M", b"\2": "F"}
_MAX_FIELDS = 1000
_MAX_TEXT = 2000


class Details:
    def __init__(self, body: bytes, version: int, warnings: list[str]) -> None:
        self._fields = _fields(body, warnings)
        language = int.from_bytes(self._first(_DEVICE)[_LANGUAGE_PLACE : _LANGUAGE_PLACE + 1])
        self._encoding = "utf-8" if version >= VERSION_3 else _ENCODINGS.get(language, "latin-1")

    def patient(self) -> Patient:
        return Patient(
            name=self._text(_FIRST_NAME, _LAST_NAME, _SECOND_LAST_NAME, between=" "),
            id=self._text(_ID),
            birth_date=self.day(_BIRTH),
            sex=_SEXES.get(self._first(_SEX)[:1], ""),
            indication=self._text(_INDICATION),
            medication=self._text(_DRUG, skip=_DRUG_CODE_BYTES),
            physician=self._text(_PHYSICIAN),
            notes=self._text(_FREE_TEXT, _HISTORY),
        )

    def day(self, tag: int = _DATE) -> date | None:
        data = self._first(tag)
        return make_date(*struct.unpack("<HBB", data)) if len(data) == 4 else None

    def start(self, warnings: list[str]) -> datetime | None:
        return stated_start(self.day(), self._first(_TIME), "The file", warnings)

    def _first(self, tag: int) -> bytes:
        return self._fields.get(tag, [b""])[0]

    def _text(self, *tags: int, between: str = "; ", skip: int = 0) -> str:
        stored = (value[skip:].partition(b"\0")[0] for tag in tags for value in self._fields.get(tag, ()))
        texts = (stated_text(value.decode(self._encoding, "replace")) for value in stored)
        return between.join(filter(None, texts))[:_MAX_TEXT]


def _fields(body: bytes, warnings: list[str]) -> dict[int, list[bytes]]:
    fields: dict[int, list[bytes]] = {}
    offset = 0
    for _ in range(_MAX_FIELDS):
        if offset + _FIELD.size > len(body) or body[offset] == _END:
            break
        tag, size = _FIELD.unpack_from(body, offset)
        offset += _FIELD.size + size
        if offset > len(body):
            warnings.append("The patient's details are damaged. Check them and the start.")
            break
        fields.setdefault(tag, []).append(body[offset - size : offset])
    return fields
