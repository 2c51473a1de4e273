"""Opens a recording in any supported format, which it finds from the file's content."""

import os
from collections.abc import Sequence
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.leads import assemble
from scanner.ingest.recording import Recording
from scanner.ingest.source import NeedsInput
from scanner.ingest.wfdb_record import header_of, read_wfdb

__all__ = ["NeedsInput", "open_recording", "pick_leads"]


def open_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    units: str | None = None,
    channels: int | None = None,
    gain: float | None = None,
) -> Recording:
    """All ECG leads of the recording at `path`."""
    header = header_of(Path(path))
    if header is None:
        raise ScannerError(f"{path} does not exist.")
    return assemble(read_wfdb(header, fs), header.name, units)


def pick_leads(recording: Recording, leads: str | int | Sequence[str | int]) -> tuple[int, ...]:
    """The indices of one or two leads, given as "A,B" or as a sequence of names or 0-based indices."""
    names = [lead.name for lead in recording.leads]
    if isinstance(leads, str):
        leads = [leads] if leads in names else [part for part in leads.split(",") if part.strip()]
    wanted = [leads] if isinstance(leads, int) else list(leads)
    chosen = tuple(_lead_index(names, str(lead).strip(), by_name=isinstance(lead, str)) for lead in wanted)
    if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
        raise ScannerError(f"Choose one lead or two different leads from {', '.join(names)}.")
    return chosen


def _lead_index(names: list[str], lead: str, by_name: bool) -> int:
    folded = [name.casefold() for name in names]
    if by_name and lead in names:
        return names.index(lead)
    if by_name and lead.casefold() in folded:
        return folded.index(lead.casefold())
    if lead in map(str, range(len(names))):
        return int(lead)
    raise ScannerError(f"There is no ECG lead {lead!r}. The leads are {', '.join(names)}.")
