"""Opens a recording in any supported format, which it finds from the file's content."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.archive import Unpacked
from scanner.ingest.binary.headerless import read_headerless
from scanner.ingest.binary.ishne import read_ishne
from scanner.ingest.channels import mv_per_unit
from scanner.ingest.dicom.waveform import read_dicom
from scanner.ingest.edf.record import EdfFile
from scanner.ingest.foreign import READABLE
from scanner.ingest.formats import Format, identify, recordings_among
from scanner.ingest.leads import MAX_LEADS, ChannelSamples, assemble, check_rate
from scanner.ingest.origin import source_file
from scanner.ingest.recording import Recording
from scanner.ingest.scp.record import read_scp
from scanner.ingest.selection import LeadChoice, lead_words
from scanner.ingest.source import Contents, NeedsInput, cannot_read
from scanner.ingest.text.sample_table import read_table
from scanner.ingest.wfdb.record import header_of, read_wfdb

__all__ = ["NeedsInput", "open_recording", "pick_leads"]

_SELF_DESCRIBED = {
    Format.EDF: lambda path: EdfFile(path).contents(),
    Format.ISHNE: read_ishne,
    Format.SCP: read_scp,
    Format.DICOM: read_dicom,
}
_CLAIMED = {
    ".ecg": "an ISHNE",
    ".edf": "an EDF",
    ".bdf": "a BDF",
    ".csv": "a CSV",
    ".scp": "an SCP-ECG",
    ".dcm": "a DICOM",
}


@dataclass(frozen=True)
class _Given:
    """What the user says of a file."""

    fs: float | None
    units: str | None
    channels: int | None
    gain: float | None
    leads: Sequence[str]


def open_recording(
    path: str | os.PathLike[str],
    fs: float | None = None,
    units: str | None = None,
    channels: int | None = None,
    gain: float | None = None,
    leads: LeadChoice | None = None,
) -> Recording:
    """All ECG leads of the recording at `path`.

    `fs` (Hz) and `units` (mV, uV or V) serve where the file does not state them. `channels` and `gain`
    (steps per mV) describe bare 16-bit samples. The channels named in `leads` count as ECG, whatever they
    hold. Raises NeedsInput where one of these is needed.
    """
    if fs is not None:
        if not isinstance(fs, Real):
            raise ScannerError(f"The sampling rate must be a number, not {fs!r}.")
        fs = float(fs)
        check_rate(fs, "The rate given")
    if units is not None and mv_per_unit(units) is None:
        raise ScannerError(f"The units must be mV, uV or V, not {units!r}.")
    given = _Given(fs, units, channels, gain, lead_words(leads))
    found, file = identify(Path(path))
    recording = _open_archive(file, given) if found is Format.ARCHIVE else _open(found, file, given)
    return replace(recording, sources=(source_file(file),))


def _open(found: Format, file: Path, given: _Given) -> Recording:
    try:
        contents = _read(found, file, given)
    except OSError as error:
        raise cannot_read(error.filename or file, error) from error
    fs, own = given.fs, max((channel.fs for channel in contents.channels), default=None)
    if fs and own and all(abs(channel.fs / fs - 1) > 0.01 for channel in contents.channels):
        contents.warnings.append(f"The file gives its own rate ({own:g} Hz), so {fs:g} Hz was not used.")
    return assemble(contents, file.name, given.units, given.leads)


def _open_archive(path: Path, given: _Given) -> Recording:
    """The one recording among its files. A diary, or a table of other signals, may lie beside that."""
    unpacked = Unpacked(path)
    try:
        recording = _only_recording(unpacked, path.name, given)
    except ScannerError as error:
        unpacked.remove()
        error.args = (unpacked.as_packed(str(error)),)
        raise
    assert isinstance(recording.samples, ChannelSamples)
    return replace(recording, samples=replace(recording.samples, keeps=unpacked))


def _only_recording(unpacked: Unpacked, name: str, given: _Given) -> Recording:
    opened: tuple[Path, Recording] | None = None
    refusals: list[tuple[tuple[bool, int], ScannerError]] = []
    for path in recordings_among(unpacked.files) or unpacked.files:
        try:
            found, file = identify(path)
            if found is Format.ARCHIVE:
                raise ScannerError(f"{name} holds another archive, {path.name}. Unpack it first.")
            recording = _open(found, file, given)
        except ScannerError as refusal:
            refusals.append(((isinstance(refusal, NeedsInput), path.stat().st_size), refusal))
            continue
        if opened:
            raise ScannerError(
                f"{name} holds several recordings, such as {opened[0].name} and {path.name}. "
                "Unpack it, and open one."
            )
        opened = path, recording
    if opened:
        return opened[1]
    if refusals:
        raise max(refusals, key=lambda item: item[0])[1]
    raise unpacked.refusal or ScannerError(f"{name} is an empty archive.")


def _read(found: Format, path: Path, given: _Given) -> Contents:
    if found is Format.WFDB:
        return read_wfdb(path, given.fs)
    if found in _SELF_DESCRIBED:
        return _SELF_DESCRIBED[found](path)
    if found is Format.TEXT and (contents := read_table(path, given.fs, given.units, given.leads)):
        return contents
    if given.fs is not None and given.channels is not None:
        return read_headerless(path, given.fs, given.channels, given.gain, given.units, bool(given.leads))
    if path.suffix.lower() == ".hea":
        raise ScannerError(f"{path.name} is not a WFDB header: it has no record line and signal lines.")
    if found is Format.TEXT:
        raise ScannerError(f"{path.name} is text with no table of samples, not a recording. {READABLE}")
    missing = [name for name in ("fs", "channels", "gain") if getattr(given, name) is None]
    raise NeedsInput(
        f"{path.name} {_why_unknown(path)}. If it holds bare 16-bit samples, "
        f"give {', '.join(f'--{name}' for name in missing)}.",
        missing,
    )


def _why_unknown(path: Path) -> str:
    suffix = path.suffix.lower()
    if header := header_of(path):
        return f"is not one of the signal files of {header.name}"
    if suffix == ".dat":
        return f"has no WFDB header ({path.stem}.hea is missing)"
    return f"is not {_CLAIMED[suffix]} file" if suffix in _CLAIMED else "is in no known format"


def pick_leads(recording: Recording, leads: LeadChoice) -> tuple[int, ...]:
    """The indices of one or two leads, given as "A,B" or as a sequence of names or 0-based indices."""
    names = [lead.name for lead in recording.leads]
    if isinstance(leads, str):
        leads = [leads] if leads in names else [part for part in leads.split(",") if part.strip()]
    wanted = [leads] if isinstance(leads, int) else list(leads)
    chosen = tuple(
        _lead_index(recording, str(lead).strip(), by_name=isinstance(lead, str)) for lead in wanted
    )
    if len(chosen) not in (1, 2) or len(set(chosen)) < len(chosen):
        raise ScannerError(f"Choose one lead or two different leads from {', '.join(names)}.")
    return chosen


def _lead_index(recording: Recording, lead: str, by_name: bool) -> int:
    names = [known.name for known in recording.leads]
    folded = [name.casefold() for name in names]
    if by_name and lead in names:
        return names.index(lead)
    if by_name and lead.casefold() in folded:
        return folded.index(lead.casefold())
    if lead in map(str, range(len(names))):
        return int(lead)
    others = f" The other channels are {', '.join(recording.others[:MAX_LEADS])}." * bool(recording.others)
    raise ScannerError(f"There is no ECG lead {lead!r}. The leads are {', '.join(names)}.{others}")
