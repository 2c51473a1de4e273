"""Reads the ECG of a DICOM waveform object."""

from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.ingest.dicom import details, groups, signals
from scanner.ingest.dicom.axis import lay_out
from scanner.ingest.dicom.elements import MAGIC, PREAMBLE_BYTES, Item, Parser
from scanner.ingest.source import Contents, Damaged, Unsupported, cannot_read, file_size

_CLASS_KEYWORDS = ("SOPClassUID", "MediaStorageSOPClassUID")
_KEYWORDS = (*_CLASS_KEYWORDS, *details.KEYWORDS, *groups.KEYWORDS, *signals.KEYWORDS)
_WAVEFORM_CLASSES = "1.2.840.10008.5.1.4.1.1.9."
_ECG_CLASSES = _WAVEFORM_CLASSES + "1."  # 12-lead, general, ambulatory and 32-bit
_ADVICE = "Export the ECG itself, as an uncompressed DICOM waveform, or as EDF, ISHNE or SCP-ECG."
_MAX_LISTED = 8


def is_dicom(head: bytes) -> bool:
    return head.startswith(MAGIC, PREAMBLE_BYTES)


def read_dicom(path: Path) -> Contents:
    try:
        with path.open("rb") as file:
            parser = Parser(file, file_size(path), _KEYWORDS)
            parser.parse()
        return _contents(path, parser.root, parser.cut_short)
    except OSError as error:
        raise cannot_read(path, error) from error
    except Damaged as error:
        raise ScannerError(f"{path.name} is a damaged DICOM file: {error}. {_ADVICE}") from None
    except Unsupported as error:
        raise ScannerError(f"{path.name} is DICOM with {error}; that is not read. {_ADVICE}") from None


def _contents(path: Path, root: Item, cut_short: bool) -> Contents:
    warnings: list[str] = []
    object_class = next(filter(None, map(root.text, _CLASS_KEYWORDS)), "")
    items = root.items("WaveformSequence")
    if cut_short:
        items = [item for item in items if "WaveformData" in item.values]
        warnings.append("The file is cut short, so a part of the recording may be missing.")
    if not items:
        if object_class.startswith(_WAVEFORM_CLASSES) or (cut_short and not object_class):
            raise Damaged("it is cut short, before its samples" if cut_short else "its waveform is missing")
        raise _no_ecg(path, f"{_description(object_class)} and no waveform")
    found = [groups.read_group(item, object_class.startswith(_ECG_CLASSES)) for item in items]
    if not any(group.has_ecg for group in found):
        names = list(dict.fromkeys(signal.name or "(no name)" for group in found for signal in group.signals))
        raise _no_ecg(path, f"waveforms ({', '.join(names[:_MAX_LISTED])}) but no ECG")
    chosen = groups.rhythm_groups(found, warnings)
    if not chosen:
        raise _no_ecg(path, "only an averaged beat, and no rhythm")
    stored = [(group, group.frames(path, warnings)) for group in chosen]
    stored = [(group, frames) for group, frames in stored if frames.count]
    if not stored:
        raise Damaged("its waveform has no samples")
    channels, offset_s = lay_out(stored, warnings)
    return Contents(
        channels,
        path.stem,
        start=details.read_start(root, offset_s, warnings),
        patient=details.read_patient(root),
        warnings=warnings,
    )


def _description(object_class: str) -> str:
    from pydicom.uid import UID_dictionary

    name = UID_dictionary.get(object_class, ("",))[0].replace(" Storage", "")
    return f"an object of the kind “{name}”" if name else "an object of an unknown kind"


def _no_ecg(path: Path, holds: str) -> ScannerError:
    return ScannerError(f"{path.name} is a DICOM file that holds {holds}. {_ADVICE}")
