"""What a program's header lines say of the table below them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scanner.ingest.channels import Kind
from scanner.ingest.text.titles import Titles


@dataclass(frozen=True)
class Meaning:
    """Of one column. Its value in `units` is (written - baseline) * scale."""

    name: str
    units: str = ""
    kind: Kind | None = None  # None leaves it to the name and the samples
    scale: float = 1.0
    baseline: float = 0.0
    title: str = ""  # the file's own name for it, where `name` is a plainer one


@dataclass(frozen=True)
class Header:
    length: int = 0  # in lines
    facts: Titles = Titles()
    columns: Mapping[int, Meaning | None] = field(default_factory=dict)  # by place; None is passed over
    separator: str = ""  # where the rows cannot be trusted to show it
    units_assumed: bool = False  # the units are the program's habit, and not written in the file
