"""Reads an SCP-ECG record."""

from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.held import Held
from scanner.ingest.scp.details import Details
from scanner.ingest.scp.rhythm import Rhythm, read_rhythm
from scanner.ingest.scp.sections import (
    DETAILS,
    LONG_TERM,
    REFERENCE_BEAT,
    RHYTHM,
    SEQUENCES,
    VERSION_3,
    Sections,
    is_scp,
    read_sections,
)
from scanner.ingest.source import UNEVEN_LEADS, Channel, Contents, Damaged, Unsupported

__all__ = ["is_scp", "read_scp"]

_ADVICE = "Export the recording as EDF, ISHNE or a DICOM waveform."
_NOT_READ = {
    LONG_TERM: "the long-term signal of version 3 (section 12)",
    SEQUENCES: "the selected sequences of version 3 (section 14)",
}
_MAX_SPREAD = 10  # the time axis, over the samples of all leads together


def read_scp(path: Path) -> Contents:
    warnings: list[str] = []
    try:
        sections = read_sections(path)
        if not sections.sums_agree:
            warnings.append("A checksum (CRC) is wrong, so the signal or the details may be damaged.")
        _check_signal(sections, path, warnings)
        channels = _channels(read_rhythm(sections, warnings), warnings)
    except Damaged as error:
        raise ScannerError(f"{path.name} is a damaged or non-standard SCP-ECG file: {error}.") from None
    except Unsupported as error:
        raise ScannerError(f"{path.name} is SCP-ECG with {error}; that is not read. {_ADVICE}") from None
    if not channels:
        raise ScannerError(f"{path.name} is an SCP-ECG file that holds no samples.")
    details = Details(sections.bodies.get(DETAILS, b""), sections.version, warnings)
    start = details.start(warnings)
    return Contents(
        channels,
        path.stem,
        start=start,
        date_known=start is None or details.day() is not None,
        patient=details.patient(),
        warnings=warnings,
        only_ecg=True,
    )


def _check_signal(sections: Sections, path: Path, warnings: list[str]) -> None:
    """A short rhythm strip must not pass for the long recording that is stored beside it."""
    present = sections.listed if sections.version >= VERSION_3 else ()
    if LONG_TERM in present:
        raise Unsupported(_NOT_READ[LONG_TERM])
    if SEQUENCES in present:
        if RHYTHM not in sections.bodies:
            raise Unsupported(_NOT_READ[SEQUENCES])
        warnings.append(f"The rhythm strip was read, but not {_NOT_READ[SEQUENCES]}.")
    if RHYTHM not in sections.bodies and REFERENCE_BEAT in sections.bodies:
        raise ScannerError(f"{path.name} is an SCP-ECG file with only an averaged beat, and no rhythm.")


def _channels(rhythm: Rhythm, warnings: list[str]) -> list[Channel]:
    leads = [(span, values) for span, values in zip(rhythm.spans, rhythm.values, strict=True) if len(values)]
    if not leads:
        return []
    if len(leads) < len(rhythm.spans):
        warnings.append("A lead that holds no samples was left out.")
    origin = min(span.first for span, _ in leads)
    length = max(span.first + span.count for span, _ in leads) - origin
    if length > _MAX_SPREAD * sum(span.count for span, _ in leads):
        raise Damaged("its leads lie impossibly far apart in time")
    if len({(span.first, span.count) for span, _ in leads}) > 1:
        warnings.append(UNEVEN_LEADS)
    source = Held([values for _, values in leads], [span.first - origin for span, _ in leads])
    units, scale = ("mV", rhythm.step_nv / 1e6) if rhythm.step_nv else ("", 1.0)
    return [
        Channel(source, column, span.name, units, rhythm.fs, length, scale, step=scale)
        for column, (span, _) in enumerate(leads)
    ]
