"""Knows the formats that are not read, so that each is refused by its name and never taken for samples."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

from scanner.core.errors import ScannerError
from scanner.core.text import decode

READABLE = "The formats read are WFDB, EDF, BDF, ISHNE, SCP-ECG, DICOM and CSV."
_EXPORT = "Export the ECG as EDF or CSV."
_CART = "Export the ECG as SCP-ECG or as a DICOM waveform."
_UNPACK = "Unpack it, and open the recording inside."
_AS_CSV = "Open it in a spreadsheet program, and save it as CSV."
_TO_CSV = "Write the samples to a CSV file, with a column for each lead."


class Foreign(NamedTuple):
    what: str
    advice: str
    start: bytes = b""  # a pattern that the file's first bytes match
    text: str = ""  # a pattern that its decoded start matches
    suffixes: tuple[str, ...] = ()  # which tell where the content does not

    def refusal(self, name: str) -> ScannerError:
        return ScannerError(f"{name} is {self.what}, not a recording that can be scanned. {self.advice}")


_MARKUP = r"\s*(?=<)"
WORKBOOK = Foreign("an Excel workbook or another Office file", _AS_CSV, rb"\xd0\xcf\x11\xe0", "", (".xls",))
_MATLAB = Foreign(
    "a MATLAB file without its WFDB header (.hea)",
    "If it has a header, put that beside it. Otherwise save the samples as CSV, with a column for each lead.",
    # Version 4 has no signature: a type, rows, columns, a flag for complex numbers, and a name.
    rb"MATLAB|(?:[\x00\x0a\x14\x1e\x28\x32]\0{3}.{8}[\0\1]\0{3}[\x02-\x40]\0{3}"
    rb"|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\x02-\x40])[A-Za-z]\w*\0",
    suffixes=(".mat",),
)
_BIOPAC = Foreign(
    "a Biopac AcqKnowledge file", "In AcqKnowledge, save it as text with its header.", suffixes=(".acq",)
)
_FORMATS = (
    Foreign("a study or another database", READABLE, rb"SQLite format 3"),
    Foreign(
        "an ISHNE annotation file with no signal",
        "Open its .ecg file, and give this one as the annotations.",
        rb"ANN  1\.0",
    ),
    Foreign("an MFER file", _EXPORT, rb"@. ?MFE?R ", suffixes=(".mwf", ".mfer")),
    Foreign("an HL7 aECG file (XML)", _CART, text=rf"{_MARKUP}.*?<(\w+:)?AnnotatedECG\b"),
    Foreign("a Philips XML ECG", _CART, text=rf"{_MARKUP}.*?<restingecgdata\b"),
    Foreign("a GE MUSE XML ECG", _CART, text=rf"{_MARKUP}.*?<RestingECG\b"),
    Foreign(
        "the XML of an Apple Health export",
        "Open a CSV file from the export's electrocardiograms folder.",
        text=rf"{_MARKUP}.*?\bHealthData\b",
    ),
    Foreign(
        "an XML or HTML document",
        _EXPORT,
        text=r"\s*<(\?xml|!doctype|!--|(?P<tag>[\w:.-]+)(\s+[\w:]+=|>.*</))",
    ),
    Foreign("a JSON file", _TO_CSV, text=r'\s*(\[\s*)?\{\s*"'),
    Foreign(
        "an AliveCor Kardia file (ATC)",
        "Convert it to EDF or CSV first.",
        rb"ALIVE\0",
        suffixes=(".atc",),
    ),
    _BIOPAC,
    Foreign("a LabChart file", "In LabChart, export it as text.", rb"CFWB", suffixes=(".adicht", ".adidat")),
    _MATLAB,
    Foreign("an HDF5 file", "Export it as EDF or text from the program that made it.", rb"\x89HDF"),
    WORKBOOK,
    Foreign("a GDF file", _EXPORT, rb"GDF \d\.\d"),
    Foreign("an XDF file", _EXPORT, rb"XDF:"),
    Foreign("a TDMS file", _EXPORT, rb"TDSm"),
    Foreign("an Axon file (ABF)", _EXPORT, rb"ABF[ 2]"),
    Foreign("a Spike2 file", _EXPORT, rb"..\(C\) CED", suffixes=(".smr", ".smrx")),
    Foreign("a FIT activity file", _EXPORT, rb".{8}\.FIT"),
    Foreign("a NumPy file", _TO_CSV, rb"\x93NUMPY", suffixes=(".npz",)),
    Foreign("a Python pickle", _TO_CSV, suffixes=(".pkl", ".pickle")),
    Foreign("a Parquet or Arrow file", _TO_CSV, rb"PAR1|ARROW1"),
    Foreign("a PDF document", READABLE, rb"%PDF"),
    Foreign("a picture", READABLE, rb"\x89PNG|\xff\xd8\xff[\xe0\xe1\xdb]|GIF8[79]a|II\*\0\x08|MM\0\*"),
    Foreign("a sound or video file", _EXPORT, rb"RIFF|OggS|ID3[\2-\4]|.{4}ftyp"),
    Foreign("a FLAC file without a WFDB header", "Put its .hea file beside it.", rb"fLaC"),
    Foreign(
        "an archive other than ZIP or gzip",
        _UNPACK,
        rb"7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
    ),
    Foreign("a program", READABLE, rb"\x7fELF|MZ\x90\0"),
)
WFDB_ANNOTATIONS = Foreign(
    "a WFDB annotation file with no signal",
    "Open the record's .hea file, and give this one as the annotations.",
)


def by_content(head: bytes) -> Foreign | None:
    """The format that a file's first bytes show."""
    text = decode(head)
    for known in _FORMATS:
        if (known.start and re.match(known.start, head, re.DOTALL)) or (
            known.text and re.match(known.text, text, re.DOTALL | re.IGNORECASE)
        ):
            return known
    return _BIOPAC if _is_acq(head) else None


def by_suffix(path: Path) -> Foreign | None:
    """For a file whose content shows no format."""
    return next((known for known in _FORMATS if path.suffix.lower() in known.suffixes), None)


def _is_acq(head: bytes) -> bool:
    """There is no signature: a revision, the header's size, a channel count and the ms a sample."""
    layouts = [f"{order}2xiih4xd" for order in "<>"] if len(head) >= 24 else []
    return any(
        30 <= revision < 200 and 24 <= size < 1 << 20 and 1 <= count <= 200 and 1e-3 <= step_ms <= 1e4
        for revision, size, count, step_ms in (struct.unpack_from(layout, head) for layout in layouts)
    )
