"""The shipped fonts: which one sets each character, how wide text is, and where lines break.

Text is never parsed as markup, so whatever a user types prints as typed.
"""

import re
import unicodedata
from functools import cache, lru_cache

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from scanner.core.resources import resource
from scanner.report.style import PT_MM, Type

REGULAR = "Roboto-Regular"
BOLD = "Roboto-Bold"
_FALLBACK = "DroidSansFallback"  # slow to load, so only on meeting a character that Roboto lacks
# A number keeps its unit. Chinese and Japanese may break after any character.
_WORD = re.compile(r"[^ \u2e80-\u9fff]+(?:(?<=\d) (?:ms|s|min|h|µV)\b[.,;:)†]*)? *|. *")


@cache
def load(name: str) -> TTFont:
    """Register a shipped font with reportlab."""
    font = TTFont(name, str(resource("fonts", f"{name}.ttf")))
    pdfmetrics.registerFont(font)
    return font


@lru_cache(maxsize=4096)
def runs(text: str, bold: bool) -> tuple[tuple[str, str], ...]:
    """One line as (font name, characters). A character that no font has prints as its code point."""
    main = BOLD if bold else REGULAR
    glyphs = load(main).face.charToGlyph
    if text.isascii() and text.isprintable():
        return ((main, text),)
    found: list[tuple[str, str]] = []
    for character in unicodedata.normalize("NFC", text):
        font = main
        if unicodedata.category(character) in ("Cc", "Cf"):
            character = " " if character.isspace() else ""
        elif ord(character) not in glyphs:
            if ord(character) in load(_FALLBACK).face.charToGlyph:
                font = _FALLBACK
            else:
                character = f"[U+{ord(character):04X}]"
        if found and found[-1][0] == font:
            found[-1] = (font, found[-1][1] + character)
        else:
            found.append((font, character))
    return tuple(found)


def width_mm(text: str, style: Type) -> float:
    return PT_MM * sum(load(font).stringWidth(part, style.size) for font, part in runs(text, style.bold))


def wrap(text: str, style: Type, room_mm: float) -> list[str]:
    """Lines no wider than `room_mm`. Typed line breaks stay, and a word too long for a line is split."""
    lines: list[str] = []
    for paragraph in text.splitlines() or [""]:
        line, used_mm = "", 0.0
        for word in _WORD.findall(paragraph):
            for piece in word if width_mm(word.rstrip(), style) > room_mm else (word,):
                if line and used_mm + width_mm(piece.rstrip(), style) > room_mm:
                    lines.append(line.rstrip())
                    line, used_mm = "", 0.0
                line += piece
                used_mm += width_mm(piece, style)
        lines.append(line.rstrip())
    return lines


def shorten(text: str, style: Type, room_mm: float) -> str:
    """`text` on one line, ending in an ellipsis if it had to be cut."""
    text = " ".join(text.splitlines())
    if width_mm(text, style) <= room_mm:
        return text
    return wrap(text, style, room_mm - width_mm("…", style))[0] + "…"
