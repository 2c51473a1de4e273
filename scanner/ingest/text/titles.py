"""The facts that wearables and loggers write above a table of samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from scanner.ingest.channels import mv_per_unit
from scanner.ingest.dates import Stamp, parse_stamp
from scanner.ingest.recording import Patient

_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*|at)|\bfs\b|abtast\w+|messrate|"
    r"chantillonnage|muestreo|campionamento|采样率)"
    r"\W*?(k?hz)?[^\w.]*(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)
_LONGEST_FACT = 200
_FACT = re.compile(r"[#%\s\"]*([^,;:=\t\"]+?)[\"\s]*[,;:=\t][\"\s]*(.*?)[\",;\s]*")
_KEYS = {
    "units": r"units?|einheit|unité|unidad|unità|单位",
    "lead": r"lead|ableitung|dérivation|derivación",
    "name": r"(patient )?name|patient|nom|nombre",
    "id": r"patient id",
    "birth": r"date of birth|birth ?date|dob|geburts(datum|tag)|date de naissance",
    "start": r"record(ed|ing) (date|time|at)|start([ _]?(time|date))?|created"
    r"|aufzeichnungsdatum|date d.enregistrement",
}


@dataclass(frozen=True)
class Titles:
    fs: float | None = None
    units: str = ""
    lead: str = ""
    start: Stamp | None = None
    patient: Patient = Patient()


def plain_rate(fs: float, doubt: float = 1e-5, stated: Sequence[float | None] = ()) -> float:
    """A stated rate, or else the plainest number, that lies within the share `doubt` of `fs`."""
    candidates = [*filter(None, stated), *(round(fs, digits) for digits in range(4))]
    return next((float(rate) for rate in candidates if abs(rate - fs) <= fs * max(doubt, 1e-7)), fs)


def read_titles(lines: Sequence[str]) -> Titles:
    facts = dict.fromkeys(_KEYS, "")
    fs = None
    for line in lines:
        if len(line) > _LONGEST_FACT:  # cut, but not within a number
            line = line[:_LONGEST_FACT].rstrip("0123456789.,")
        if rate := _RATE.search(line):
            grouped = re.fullmatch(r"[12][.,]\d{3}", rate[2])  # 1,000 Hz
            kilo = grouped or "khz" in ((rate[1] or "").lower(), (rate[3] or "").lower())
            fs = round(float(rate[2].replace(",", ".")) * (1000 if kilo else 1), 6)
        if fact := _FACT.fullmatch(line):
            facts |= {key: fact[2] for key, words in _KEYS.items() if re.fullmatch(words, fact[1].lower())}
    start = parse_stamp(facts["start"])
    return Titles(
        fs=fs,
        units=facts["units"] if mv_per_unit(facts["units"]) else "",
        lead=facts["lead"],
        start=start if start and start.clock_s is not None else None,
        patient=Patient(name=facts["name"], id=facts["id"], birth_date=sure_date(facts["birth"])),
    )


def sure_date(text: str) -> date | None:
    """None for one that can be read day first or month first."""
    stamp = parse_stamp(text)
    readings = {stamp.day_first, stamp.month_first} - {None} if stamp else set()
    return readings.pop() if len(readings) == 1 else None
