"""Reads the headers that the programs of wearable sensors write. Each gives None for a damaged one."""

import re
from collections.abc import Sequence
from dataclasses import replace

from scanner.ingest.channels import Kind, mv_per_unit
from scanner.ingest.dates import parse_stamp
from scanner.ingest.recording import Patient
from scanner.ingest.text.dialects.header import Header, Meaning
from scanner.ingest.text.layout import SEPARATORS, split
from scanner.ingest.text.titles import Titles, read_titles, sure_date

_MOVESENSE_STEP_UV = 1e6 / 20 / 2**17
_SHIMMER_LEAD = re.compile(r"ECG[ _](LA|LL|Vx)[-_](RA|LA|RL)(?:[ _]\d\dBIT)?(?:_(?:UN)?CAL)?$", re.IGNORECASE)
_LIMB_LEADS = {"LA-RA": "I", "LL-RA": "II", "LL-LA": "III"}
_OPENBCI_ACCELERATIONS = 3
_APPLE_FACT = re.compile(r'"?[^,;\t\d"]+"?[,;\t]"?(.*?)[",;\t]*')
_APPLE_SAMPLE = re.compile(r'"?([-−]?\d+([.,\xa0\u202f]\d+){0,2})?"?[;\t]*|[-\d.]*,+')
_APPLE_LINES = 20


def _cells(line: str) -> list[str]:
    return split(line, next((mark for mark in SEPARATORS if mark in line), " "))


def _line_with(pattern: str, lines: Sequence[str]) -> int:
    """The first that has it, or else 0."""
    return next((n for n, line in enumerate(lines) if re.search(pattern, line, re.IGNORECASE)), 0)


def shimmer(lines: Sequence[str]) -> Header | None:
    """A row of names and one of units. Shimmer Capture has a row between them, of CAL and RAW."""
    at = _line_with(r"ECG[ _](LA|LL|Vx)|_(UN)?CAL\b", lines)
    names, formats, units = (_cells(line) for line in [*lines[at : at + 3], "", ""][:3])
    length = at + 3
    if not {"CAL", "RAW", "UNCAL"} & set(formats):
        formats, units, length = [name.rpartition("_")[2].upper() for name in names], formats, at + 2
    if any(re.fullmatch(r"-?[\d.,]+", cell) for cell in units):  # a row of samples
        units, length = [], length - 1
    columns: dict[int, Meaning | None] = {}
    for number, (name, form, unit) in enumerate(
        zip(names, formats, [*units, *[""] * len(names)], strict=False)
    ):
        unit = {"msecs": "ms", "mvolts": "mV", "no_units": ""}.get(unit.rstrip("*").lower(), unit)
        if form in ("RAW", "UNCAL") and "CAL" in formats:
            columns[number] = None
        elif lead := _SHIMMER_LEAD.search(name):
            electrodes = f"{lead[1]}-{lead[2]}".upper().replace("X", "x")
            columns[number] = Meaning(_LIMB_LEADS.get(electrodes, electrodes), unit, Kind.ECG, title=name)
        elif "timestamp" in name.lower():
            columns[number] = Meaning(name, unit)
        else:  # the sensor's own name may hold "ECG"
            short = re.sub(r"^Shimmer_\w+?_|_(UN)?CAL$", "", name)
            kind = Kind.UNKNOWN if re.search(r"EXG\d?[ _]CH", name, re.IGNORECASE) else Kind.OTHER
            columns[number] = Meaning(short, unit, kind, title=name)
    return Header(length, Titles(), columns)


def openbci(lines: Sequence[str]) -> Header | None:
    """Lines that open with %. Since version 5 of the program, a row of names follows."""
    at = _line_with("%OpenBCI", lines)
    length = next((n for n, line in enumerate(lines[at:], at) if line.strip('", ')[:1] not in ("", "%")), at)
    length = _line_with(r"^\W*Sample Index", lines[: length + 10]) or length
    facts, cells = read_titles(lines[:length]), _cells(lines[length])
    if cells[0].lower() == "sample index":
        names, length = cells, length + 1
    else:
        stated = re.search(r"channels = ([0-9]{1,2})\b", "\n".join(lines[:length]))
        numbers = next((n for n, cell in enumerate(cells) if ":" in cell), len(cells))
        count = int(stated[1]) if stated else max(numbers - 1 - _OPENBCI_ACCELERATIONS, 0)
        names = ["Sample Index", *(f"EXG Channel {n}" for n in range(count))]
        names += ["Aux"] * (numbers - len(names)) + ["Timestamp"] * (len(cells) - numbers)
    return Header(length, facts, dict(enumerate(map(_openbci_column, names))))


def _openbci_column(name: str) -> Meaning | None:
    if name.upper().startswith("EXG"):
        return Meaning(name, "µV", Kind.UNKNOWN)
    return Meaning(name) if name.lower().startswith(("sample index", "timestamp")) else None


def movesense(lines: Sequence[str]) -> Header | None:
    """A time, and the converter's steps."""
    at = _line_with(r"^\W*timestamp", lines)
    if not all(re.fullmatch(r"-?\d*(\.0+)?", _cells(line)[-1]) for line in lines[at + 1 : at + 100]):
        return None
    signal = Meaning("ECG", "µV", Kind.ECG, _MOVESENSE_STEP_UV, title="Sample")
    columns = {0: Meaning("Timestamp"), 1: signal}
    return Header(at + 1, read_titles(lines[:at]), columns, units_assumed=True)


def ecg_logger(lines: Sequence[str]) -> Header | None:
    """For the Polar H10. A row has a heart rate, an interval or a mark only where there is one."""
    at = _line_with(r"^\W*time\W+ecg\b", lines)
    samples = [cells[1] for line in lines[at + 1 : at + 100] if len(cells := _cells(line)) > 1]
    in_mv = any(re.search(r"[.,]\d*[1-9]", cell) for cell in samples)
    columns = {0: Meaning("time"), 1: Meaning("ecg", "mV" if in_mv else "µV"), 2: None, 3: None, 4: None}
    return Header(at + 1, read_titles(lines[:at]), columns, units_assumed=True)


def apple_health(lines: Sequence[str]) -> Header | None:
    """The keys are in the phone's language, so each fact is known by its value and its place.

    They come in this order: name, birth, start, the watch's findings and model, rate, lead, units.
    """
    facts = {
        n: fact[1]
        for n, line in enumerate(lines[:_APPLE_LINES])
        if (fact := _APPLE_FACT.fullmatch(line[:200]))
    }
    values = list(facts.values())
    units = max((n for n, value in enumerate(values) if mv_per_unit(value) == 1e-3), default=0)
    started = next(
        (n for n, value in enumerate(values) if re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d", value)), units
    )
    rates = (
        re.fullmatch(r"(\d{3,4})(?:[.,](\d+))?\s*[^\W\d]+\.?", value) for value in reversed(values[:units])
    )
    rate = next(filter(None, rates), None)
    if rate is None or started >= units:
        return None
    length = list(facts)[units] + 1
    samples = lines[length : length + _APPLE_LINES]
    if not all(map(_APPLE_SAMPLE.fullmatch, samples)):
        return None
    own = read_titles(lines[: list(facts)[started]]).patient
    in_order = started == 2 and (parse_stamp(values[1]) or not values[1])
    patient = Patient(name=values[0], birth_date=sure_date(values[1])) if in_order else own
    lead = values[units - 1] if values[units - 1] != rate[0] else "I"
    signal = Meaning(lead, values[units], Kind.ECG)
    if re.search(r"(?<!I)I(?![A-Za-z])", lead):  # in any script
        signal = replace(signal, name="Lead I", title=lead)
    titles = Titles(float(f"{rate[1]}.{rate[2] or 0}"), start=parse_stamp(values[started]), patient=patient)
    padded = {line[-1] for line in samples if line} & set(",\t")  # by a spreadsheet
    return Header(length, titles, {0: signal}, separator=min(padded, default=";"))
