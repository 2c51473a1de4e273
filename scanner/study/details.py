"""All that an edit can change apart from the beats.

Each part is a list of items, so that one kind of change, a splice, serves them all and stays small
however long the list grows. The criteria, patient, start and report are lists of one item.
"""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from datetime import date, datetime
from functools import partial
from typing import Any

from scanner.core.patches import Patch
from scanner.ingest.recording import DiaryEntry, Patient, Recording
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.marks import Mark
from scanner.rhythm.review import PARTS
from scanner.rhythm.verdicts import Verdict

Details = Mapping[str, tuple[Any, ...]]


@dataclass(frozen=True)
class Start:
    time: datetime | None = None
    date_known: bool = True


@dataclass(frozen=True)
class Splice:
    """In the list `part`, from position `at`, the items `before` give way to the items `after`."""

    part: str
    at: int
    before: tuple[Any, ...]
    after: tuple[Any, ...]

    @classmethod
    def to(cls, details: Details, part: str, items: Iterable[Any]) -> "Splice":
        """The shortest splice that makes `part` hold `items`."""
        old, new = details[part], tuple(items)
        head = len(old) if new[: len(old)] == old else _shared(old, new)
        tail = _shared(old[head:][::-1], new[head:][::-1])
        return cls(part, head, old[head : len(old) - tail], new[head : len(new) - tail])

    def reversed(self) -> "Splice":
        return Splice(self.part, self.at, self.after, self.before)


def _shared(old: Sequence[Any], new: Sequence[Any]) -> int:
    different = (n for n, (a, b) in enumerate(zip(old, new, strict=False)) if a is not b and a != b)
    return next(different, min(len(old), len(new)))


def initial(recording: Recording, criteria: Criteria | None = None) -> Details:
    return {
        "criteria": (criteria or Criteria(),),
        "patient": (recording.patient,),
        "start": (Start(recording.start, recording.date_known),),
        "report": ({},),
        "diary": tuple(recording.diary),
    } | dict.fromkeys(PARTS, ())


def with_details(recording: Recording, details: Details) -> Recording:
    """The recording with the patient, start and diary that the operator has given it."""
    (start,), (patient,) = details["start"], details["patient"]
    return replace(
        recording, start=start.time, date_known=start.date_known, patient=patient, diary=details["diary"]
    )


def spliced(details: Details, splices: Iterable[Splice]) -> Details:
    parts = dict(details)
    for splice in splices:
        items = parts[splice.part]
        parts[splice.part] = items[: splice.at] + splice.after + items[splice.at + len(splice.before) :]
    return parts


def known_fields(kind: Any, values: Mapping[str, Any]) -> Any:
    """The dataclass `kind` made from those of `values` that it has."""
    return kind(**{spec.name: values[spec.name] for spec in fields(kind) if spec.name in values})


def _patient(values: Mapping[str, Any]) -> Patient:
    born = values.get("birth_date")
    return known_fields(Patient, {**values, "birth_date": date.fromisoformat(born) if born else None})


def _start(values: Mapping[str, Any]) -> Start:
    return Start(datetime.fromisoformat(values["time"]) if values["time"] else None, values["date_known"])


_READERS: dict[str, Callable[[Any], Any]] = {
    "criteria": Criteria.from_dict,
    "patient": _patient,
    "start": _start,
    "report": dict,
    "diary": partial(known_fields, DiaryEntry),
    "marks": partial(known_fields, Mark),
    "verdicts": partial(known_fields, Verdict),
    "patches": partial(known_fields, Patch),
    "checks": str,
}


def _plain(value: Any) -> Any:
    if isinstance(value, Criteria):
        return value.to_dict()
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    return vars(value) if isinstance(value, Splice | Mark | Verdict | Patch) else asdict(value)


def to_json(value: Any) -> str:
    """JSON of details, splices, or anything else made of dataclasses, dates and arrays."""
    return json.dumps(value, default=_plain, separators=(",", ":"))


def read_details(parts: Mapping[str, Any]) -> Details:
    return {part: tuple(map(reader, parts.get(part, ()))) for part, reader in _READERS.items()}


def read_splices(splices: Iterable[Mapping[str, Any]]) -> tuple[Splice, ...]:
    return tuple(
        Splice(s["part"], s["at"], tuple(map(reader, s["before"])), tuple(map(reader, s["after"])))
        for s in splices
        if (reader := _READERS.get(s["part"]))
    )
