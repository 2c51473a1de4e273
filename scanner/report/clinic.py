"""The clinic's name, logo, paper size and criteria for prompt attention: set once for this computer."""

import configparser
import io
import os
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from scanner.core.config import config_folder
from scanner.core.databases import refuse_database
from scanner.core.errors import ScannerError
from scanner.core.files import atomic_path, cause
from scanner.core.text import read_text
from scanner.measure.urgency import Urgency
from scanner.report.style import PAPERS_MM

_SETTINGS = "clinic.ini"
_LOGO = "clinic-logo.png"
_TEXT_KEYS = ("name", "address")
_KEYS = (*_TEXT_KEYS, "paper")
_URGENT_KEYS = {f"urgent_{spec.name}": spec for spec in fields(Urgency)}
_SWITCHES = configparser.ConfigParser.BOOLEAN_STATES
_LOGO_PX = (900, 300)  # over 500 dots an inch as printed
_QUOTED = re.compile(r"""(["'])((?:(?!\1).|\1\1)*)\1\s*(?:[#;].*)?""")
_COMMENT = re.compile(r"[#;].*")
_COMMENT_IN_TEXT = re.compile(r"(?:^|\s\s|\t)#\s+[^\s\d].*")  # not "Suite # B", "#4" or "# 12-34"


@dataclass(frozen=True)
class Clinic:
    name: str = ""
    address: str = ""
    paper: str = "A4"
    logo_png: bytes = b""
    urgency: Urgency = Urgency()


def paper_named(name: str) -> str:
    """The key of `PAPERS_MM` that `name` spells, in any letter case."""
    for paper in PAPERS_MM:
        if paper.lower() == name.strip().lower():
            return paper
    raise ScannerError(f"The paper size must be {' or '.join(PAPERS_MM)}, not {name!r}.")


def load_clinic(other_paper: str | None = None) -> Clinic:
    """This computer's clinic settings, or the defaults. Raises ScannerError where they are malformed."""
    path, logo = config_folder() / _SETTINGS, config_folder() / _LOGO
    values = _read_settings(path) if os.path.isfile(path) else {}
    try:
        paper = paper_named(values.get("paper") or Clinic.paper)
        urgency = _urgency(values)
    except ScannerError as error:
        raise ScannerError(f"{path}: {error}") from None
    paper = paper_named(other_paper or paper)
    logo_png = read_logo(logo) if os.path.isfile(logo) else b""
    return Clinic(values.get("name", ""), values.get("address", ""), paper, logo_png, urgency)


def _urgency(values: dict[str, str]) -> Urgency:
    settings: dict[str, Any] = {}
    for key, spec in _URGENT_KEYS.items():
        if typed := values.get(key, "").strip().lower():
            switch = spec.type is bool
            try:
                settings[spec.name] = _SWITCHES[typed] if switch else float(typed.replace(",", "."))
            except (KeyError, ValueError):
                raise ScannerError(
                    f"{key} must be {'yes or no' if switch else 'a number'}, not {typed!r}."
                ) from None
    return Urgency(**settings)


def save_clinic(clinic: Clinic) -> None:
    """Keep the settings and the logo in the settings folder."""
    folder = config_folder()
    lines = [f"{key} = {_written(key, getattr(clinic, key))}\n" for key in _KEYS]
    for key, spec in _URGENT_KEYS.items():
        if (value := getattr(clinic.urgency, spec.name)) != spec.default:
            lines.append(f"{key} = {('no', 'yes')[value] if spec.type is bool else value}\n")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not clinic.logo_png:
            (folder / _LOGO).unlink(missing_ok=True)
    except OSError as error:
        raise ScannerError(f"Cannot write to {folder}: {cause(error)}.") from error
    if clinic.logo_png:
        with atomic_path(folder / _LOGO) as temporary:
            temporary.write_bytes(clinic.logo_png)
    with atomic_path(folder / _SETTINGS) as temporary:
        temporary.write_text("".join(["[clinic]\n", *lines]), encoding="utf-8")


def read_logo(path: str | os.PathLike[str]) -> bytes:
    """A picture file as a small PNG on white."""
    from PIL import Image, ImageOps

    refuse_database(path, "a picture")
    try:
        with Image.open(path, formats=("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")) as source:
            picture = ImageOps.exif_transpose(source).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise ScannerError(f"Cannot read {path} as a logo. Choose a PNG or JPEG picture.") from error
    picture.thumbnail(_LOGO_PX)
    png = io.BytesIO()
    Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB").save(png, "PNG")
    return png.getvalue()


def _read_settings(path: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    lines = ["[clinic]", *(line.strip() for line in read_text(path).split("\n"))]
    try:
        parser.read_file(lines)
    except configparser.ParsingError as error:
        number = error.errors[0][0] - 1
        raise ScannerError(f"{path}, line {number}: write each setting as name = value.") from None
    values = {key: value for section in parser.values() for key, value in section.items()}
    known = (*_KEYS, *_URGENT_KEYS)
    if unknown := sorted(values.keys() - set(known)):
        raise ScannerError(f"{path} has the unknown setting {unknown[0]!r}. It may have {', '.join(known)}.")
    return {key: _meant(key, value) for key, value in values.items()}


def _meant(key: str, written: str) -> str:
    """A value without its quotes and its comment. Inside quotes, a doubled quote stands for one."""
    if quoted := _QUOTED.fullmatch(written):
        return quoted[2].replace(2 * quoted[1], quoted[1])
    return (_COMMENT_IN_TEXT if key in _TEXT_KEYS else _COMMENT).sub("", written).strip()


def _written(key: str, value: str) -> str:
    """On one line, and in quotes where it would be read back otherwise."""
    value = " ".join(value.split())
    return value if _meant(key, value) == value else '"' + value.replace('"', '""') + '"'
