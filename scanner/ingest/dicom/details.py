"""The patient's details and the start, from a DICOM data set."""

import re
from datetime import date, datetime, time, timedelta

from scanner.ingest.dates import make_date
from scanner.ingest.dicom.elements import Item
from scanner.ingest.recording import Patient

_REASONS = ("ReasonForStudy", "ReasonForTheRequestedProcedure", "ReasonForVisit")
KEYWORDS = (
    *("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "PatientComments"),
    *("ReferringPhysicianName", "AccessionNumber", *_REASONS),
    *("AcquisitionDateTime", "ContentDate", "ContentTime", "StudyDate", "StudyTime"),
)
_DATE = re.compile(r"(\d{4})[.-]?(\d\d)[.-]?(\d\d)", re.ASCII)
_CLOCK = re.compile(r"([01]\d|2[0-3]):?([0-5]\d)(?::?([0-5]\d|60)(\.\d{1,6})?)? ?(?:[+-]\d{4})?", re.ASCII)
_DATE_DIGITS = 8
_SEXES = ("M", "F", "O")


def read_patient(root: Item) -> Patient:
    sex = root.text("PatientSex").upper()
    return Patient(
        name=_name(root.text("PatientName")),
        id=root.text("PatientID"),
        birth_date=_date(root.text("PatientBirthDate")),
        sex=sex if sex in _SEXES else "",
        indication=next(filter(None, map(root.text, _REASONS)), ""),
        physician=_name(root.text("ReferringPhysicianName")),
        notes=root.text("PatientComments"),
        accession=root.text("AccessionNumber"),
    )


def read_start(root: Item, offset_s: float, warnings: list[str]) -> datetime | None:
    """The local time of a first sample that comes `offset_s` after the start of the acquisition."""
    stated = root.text("AcquisitionDateTime")
    if start := _moment(stated[:_DATE_DIGITS], stated[_DATE_DIGITS:]):
        return start + timedelta(seconds=offset_s)
    for kind in ("Content", "Study"):
        if start := _moment(root.text(f"{kind}Date"), root.text(f"{kind}Time")):
            warnings.append(f"The file states no time of acquisition, so its {kind.lower()} time was used.")
            return start
    warnings.append("The file states no start time, so times count from the start.")
    return None


def _name(stored: str) -> str:
    """From family^given^middle^prefix^suffix, in the first of its scripts that is filled in."""
    script = next((script for script in stored.split("=") if script.strip("^ ")), "")
    family, given, middle, prefix, suffix = [*script.split("^"), "", "", "", ""][:5]
    return " ".join(f"{prefix} {given} {middle} {family} {suffix}".split())


def _date(text: str) -> date | None:
    found = _DATE.fullmatch(text)
    return make_date(*map(int, found.groups())) if found else None


def _moment(day_text: str, clock_text: str) -> datetime | None:
    day, clock = _date(day_text), _CLOCK.fullmatch(clock_text)
    if not (day and clock):
        return None
    hours, minutes, seconds, fraction = (float(part or 0) for part in clock.groups())
    return datetime.combine(day, time()) + timedelta(hours=hours, minutes=minutes, seconds=seconds + fraction)
