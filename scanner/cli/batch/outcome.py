"""What became of one recording."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Status(Enum):
    SCANNED = "scanned"
    SKIPPED = "skipped"  # it was done before
    FAILED = "failed"
    FOREIGN = "not a recording"


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Status
    note: str = ""
    cells: dict[str, Any] = field(default_factory=dict)  # of the cohort table
    rank: tuple[float, ...] = ()  # sorts the most severe first; empty with no findings to go by

    def __str__(self) -> str:
        detail = self.note or self.cells.get("worst_finding")
        return f"{self.name}: {self.status.value}" + (f". {detail}" if detail else "")
