"""Decodes text files as editors, spreadsheets and Windows save them."""

import codecs
import locale
import os
import re
from pathlib import Path

from scanner.core.databases import refuse_database
from scanner.core.errors import ScannerError
from scanner.core.files import cause

MAX_TEXT_BYTES = 32 << 20
_PROBE_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def find_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`. A legacy code page is this computer's, or else 1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        own = locale.getencoding().lower()
        return own if own.startswith("cp") and own != "cp65001" else "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    """`data` as text, with no byte-order mark and with \\n for each line end. It never fails."""
    text = data.decode(find_encoding(data), errors="replace")
    return text.lstrip("\ufeff").rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n")


def is_text(text: str) -> bool:
    """Whether decoded bytes were text, and not binary data."""
    probe = text[:_PROBE_BYTES]
    return len(_CONTROLS.findall(probe)) <= len(probe) / 200


def printable(text: str) -> str:
    """`text` on one line, with single spaces and no control characters."""
    return "".join(filter(str.isprintable, " ".join(text.split())))


def read_text(path: str | os.PathLike[str]) -> str:
    """The whole of a small text file, such as a settings file or a diary."""
    refuse_database(path, "a text file")
    try:
        with Path(path).open("rb") as file:
            data = file.read(_PROBE_BYTES)
            if len(data) == _PROBE_BYTES:
                data += file.read(MAX_TEXT_BYTES)
    except FileNotFoundError as error:
        raise ScannerError(f"{path} does not exist.") from error
    except OSError as error:
        raise ScannerError(f"Cannot read {path}: {cause(error)}.") from error
    if len(data) > MAX_TEXT_BYTES:
        raise ScannerError(f"{path} is too large: the limit for such a file is {MAX_TEXT_BYTES >> 20} MB.")
    text = decode(data)
    if not is_text(text):
        raise ScannerError(f"{path} is not a text file.")
    return text
