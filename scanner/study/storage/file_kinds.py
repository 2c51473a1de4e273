"""Tells from its content what a file is, so that writing over it can be allowed or refused."""

import codecs
import re
from enum import Enum
from pathlib import Path

from scanner.core.databases import application_id
from scanner.core.errors import ScannerError
from scanner.core.text import is_text
from scanner.ingest.edf.header import is_edf, read_edf_header
from scanner.ingest.formats import holds_recording
from scanner.ingest.source import file_size, read_bytes
from scanner.ingest.wfdb.annotations import RESOLUTION_NOTE, SYMBOLS, parse_annotations
from scanner.study.storage.database import APPLICATION_ID

SUMMARY_FORMAT = "holter-scanner-summary"
DICOM_WRITER = "HOLTER_SCANNER"  # the implementation version name of an exported report
_HEAD_BYTES = 4096
_TABLE_STARTS = (
    b"time_s,clock,label,",
    b"kind,start_s,end_s,",
    b"hour,day,start_s,",
    b"rhythm,start_s,end_s,",
    b"peak_s,clock,onset_s,",
    b"recording,status,worst_",
)
_SUMMARY_START = re.compile(rb'\{\s*"format":\s*"%s"' % SUMMARY_FORMAT.encode())
_DICOM_WRITER = rb"\x02\x00\x13\x00SH..%s" % DICOM_WRITER.encode()
_EXPORTED_CODES = {SYMBOLS.index(symbol) for symbol in 'NSVF/Q~s"+[]x^'}


class FileKind(Enum):
    """Each value completes "the file is ..."."""

    EMPTY = "empty"
    EXPORTED_RESULTS = "a table or summary of Holter Scanner"
    EXPORTED_SIGNAL = "an EDF file of Holter Scanner"
    EXPORTED_ANNOTATIONS = "an annotation file of Holter Scanner"
    DOCUMENT = "a document"  # a PDF, our DICOM report, or a few words that cannot be samples or annotations
    STUDY = "a study"
    DATABASE = "a database"
    RECORDING = "a recording"
    ANNOTATIONS = "an annotation file that Holter Scanner did not write"
    UNKNOWN = "no export of Holter Scanner and may hold a recording or annotations"


def kind_of_file(path: Path) -> FileKind:
    """`path` is a regular file. Any bytes may be bare samples, so most foreign files are UNKNOWN."""
    if (program := application_id(path)) is not None:
        return FileKind.STUDY if program == APPLICATION_ID else FileKind.DATABASE
    head = read_bytes(path, 0, _HEAD_BYTES)
    if not head:
        return FileKind.EMPTY
    if head.removeprefix(codecs.BOM_UTF8).startswith(_TABLE_STARTS) or _SUMMARY_START.match(head):
        return FileKind.EXPORTED_RESULTS
    if head[128:132] == b"DICM" and re.search(_DICOM_WRITER, head[:512], re.DOTALL):
        return FileKind.DOCUMENT
    if is_edf(head):
        return FileKind.EXPORTED_SIGNAL if _is_exported_edf(path) else FileKind.RECORDING
    if holds_recording(path):
        return FileKind.RECORDING
    if head.startswith(b"%PDF") or (file_size(path) < _HEAD_BYTES and _is_mere_words(head)):
        return FileKind.DOCUMENT
    if rows := parse_annotations(path):
        return FileKind.EXPORTED_ANNOTATIONS if _are_exported(rows) else FileKind.ANNOTATIONS
    return FileKind.UNKNOWN


def _is_exported_edf(path: Path) -> bool:
    try:
        return read_edf_header(path).exported
    except ScannerError:
        return False


def _is_mere_words(data: bytes) -> bool:
    """One annotation takes two numbers, and so does a time in a diary."""
    text = data.decode(errors="replace")
    return is_text(text) and not re.search("[\0\ufffd]", text) and len(re.findall(r"\d+", text)) < 2


def _are_exported(rows: list[tuple[int, int, int, str]]) -> bool:
    """An export states its rate and goes straight on, with a rhythm mark and only the codes that it knows.

    WFDB's own libraries put an annotation of code 0 after the rate. So an export that someone has corrected
    and saved with them no longer counts as one.
    """
    codes = {code for _, code, _, _ in rows}
    return rows[0][3].startswith(RESOLUTION_NOTE) and SYMBOLS.index("+") in codes and codes <= _EXPORTED_CODES
