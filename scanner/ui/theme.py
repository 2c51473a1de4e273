"""The light and dark themes.

Label colours come from the Okabe-Ito set, which stays distinct with colour blindness, darkened or
lightened for contrast. No view tells anything by colour alone: each label also has its letter.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette, QPen, QStaticText
from PySide6.QtWidgets import QApplication

from scanner.core.resources import resource


@dataclass(frozen=True)
class Theme:
    """Colours as '#rrggbb'."""

    name: str
    window: str  # behind toolbars and between panes
    paper: str  # behind signal, plots and lists
    raised: str  # buttons, cards under the pointer
    border: str
    text: str
    muted: str  # secondary text, axes
    accent: str  # the current time, focus, links
    on_accent: str
    selection: str  # background of what is selected
    trace: str
    grid: str  # faint rules in plots
    ecg_minor: str  # the 1 mm lines of ECG paper
    ecg_major: str
    noise: str
    af: str
    flutter: str
    junctional: str
    block: str  # AV block, and any P wave that is blocked; also a pacemaker's faults
    spike: str  # the mark of a pacing spike
    highlight: str  # behind what the operator has yet to settle
    good: str
    warning: str
    danger: str
    labels: dict[str, str]


LIGHT = Theme(
    name="light",
    window="#f1f3f5",
    paper="#ffffff",
    raised="#f9fafb",
    border="#d3d8de",
    text="#1b232c",
    muted="#5f6b78",
    accent="#0b6bb5",
    on_accent="#ffffff",
    selection="#d9eafa",
    trace="#18212b",
    grid="#e9ecf0",
    ecg_minor="#fbe9e7",
    ecg_major="#efc0ba",
    noise="#8a94a0",
    af="#8f62c9",
    flutter="#00838f",
    junctional="#7d7500",
    block="#c2185b",
    spike="#00a878",
    highlight="#ffd000",
    good="#007a5a",
    warning="#a86400",
    danger="#c23b00",
    labels={"N": "#66727f", "S": "#0072b2", "V": "#cc4c00", "F": "#b0508a", "P": "#00815e", "Q": "#8f7400"},
)
DARK = Theme(
    name="dark",
    window="#1c2128",
    paper="#12161b",
    raised="#272e37",
    border="#363e49",
    text="#e1e6ec",
    muted="#96a1ae",
    accent="#56a9ee",
    on_accent="#0b1520",
    selection="#1e3a55",
    trace="#d3dde6",
    grid="#20262e",
    ecg_minor="#1c1c22",
    ecg_major="#392c32",
    noise="#7d8896",
    af="#b08be6",
    flutter="#45d0e0",
    junctional="#cfc75a",
    block="#ff6f9f",
    spike="#4fe8b8",
    highlight="#d9b000",
    good="#3fc49a",
    warning="#e8ac3d",
    danger="#ff8450",
    labels={"N": "#8d99a6", "S": "#56b4e9", "V": "#ff8a3d", "F": "#e094c0", "P": "#35c79c", "Q": "#e8dc4a"},
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
FONT_PX = 12


class _Switch(QObject):
    changed = Signal()
    theme = LIGHT


_switch = _Switch()
changed = _switch.changed  # connect methods of QObjects only, so that the link ends with the widget


def current() -> Theme:
    return _switch.theme


def label_colour(label: str) -> str:
    return current().labels[label]


@lru_cache(maxsize=256)
def tint(colour: str, opacity: float) -> QColor:
    """`colour`, see-through. It is shared, so copy it to change it."""
    shade = QColor(colour)
    shade.setAlphaF(opacity)
    return shade


def pen(colour: str | QColor) -> QPen:
    """A pen of one device pixel. Any wider one draws many times slower."""
    line = QPen(QColor(colour), 1)
    line.setCosmetic(True)
    return line


@cache
def font(size_px: int = FONT_PX, bold: bool = False) -> QFont:
    """It is shared, so copy it to change it."""
    face = QFont(QApplication.font())
    face.setPixelSize(size_px)
    face.setBold(bold)
    return face


def laid_out(text: str, face: QFont) -> QStaticText:
    """Plain text that is quick to draw again and again."""
    laid = QStaticText(text)
    laid.setTextFormat(Qt.TextFormat.PlainText)
    laid.prepare(font=face)
    return laid


def apply(name: str) -> None:
    """Switch the whole application to a theme.

    Widgets choose a look with `setProperty("role", ...)`: labels take "muted", "heading", "title",
    "warning" or "danger", buttons "primary", and frames "card".
    """
    _switch.theme = theme = THEMES.get(name, LIGHT)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if not application.styleSheet():
        application.setStyle("Fusion")
        application.setFont(_shipped_font())
        font.cache_clear()
    application.setPalette(_palette(theme))
    sheet = Template(resource("icons", "workstation.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(vars(theme), icons=resource("icons").as_posix()))
    changed.emit()


def _shipped_font() -> QFont:
    """The report's typeface, so that the window is laid out alike on every platform."""
    for weight in ("Regular", "Bold"):
        QFontDatabase.addApplicationFont(str(resource("fonts", f"Roboto-{weight}.ttf")))
    face = QFont("Roboto")
    face.setPixelSize(FONT_PX)
    face.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    return face


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), theme.paper),
        ((role.AlternateBase, role.Button), theme.raised),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText), theme.text),
        ((role.PlaceholderText,), theme.muted),
        ((role.Highlight,), theme.selection),
        ((role.Link, role.Accent), theme.accent),
        ((role.Mid,), theme.border),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(theme.muted, 0.6))
    return palette
