"""Every command's name, keys and tip, in one table that feeds menus, tooltips and the F1 sheet.

The keys of the review lie under the left hand, so the right one can stay on the mouse.
"""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from scanner.core.beats import LABEL_NAMES


@dataclass(frozen=True)
class Shortcut:
    text: str
    keys: tuple[str, ...] = ()
    tip: str = ""
    repeats: bool = False  # holding the key down runs it again


GROUPS: dict[str, dict[str, Shortcut]] = {
    "Beats": {
        **{f"label_{label}": Shortcut(name, (label,)) for label, name in LABEL_NAMES.items()},
        "label_right": Shortcut("The label is right", ("Y",), "It leaves the list of likely mistakes"),
        "noise": Shortcut("Noise", ("X",), "Mark the beat, or the dragged range, as noise"),
        "delete": Shortcut("Delete", ("Del", "Backspace"), "Remove a false beat"),
        "insert": Shortcut("Insert a missed beat", ("I", "Ins"), "It snaps to the peak near the pointer"),
        "move": Shortcut("Move the beat here", ("M",), "Move the selected or nearest beat to the pointer"),
        "look_alikes": Shortcut("Relabel the look-alikes", ("L",), "Accept the offer after a relabel"),
        "redelineate": Shortcut("Redelineate beat…", ("D",), "Move the wave markers of this beat"),
        "redelineate_class": Shortcut("Redelineate class…", ("Shift+D",), "Move those of its whole class"),
        "mark_af": Shortcut("Range is AF", ("A",)),
        "mark_not_af": Shortcut("Range is not AF", ("Shift+A",)),
        "mark_readable": Shortcut("Range is readable", ("Shift+X",), "Take a noise mark away"),
        "deselect": Shortcut("Select nothing", ("Esc",)),
    },
    "Subtypes": {
        "subtype_aberrant": Shortcut("Aberrant", ("1",), "A V beat becomes S, or N in AF or flutter"),
        "subtype_bundle_branch": Shortcut("Bundle branch block", ("2",), "A V beat becomes N, or S if early"),
        "subtype_junctional": Shortcut("Junctional", ("3",), "A V beat becomes N, or S if early"),
        "subtype_escape": Shortcut("Escape", ("4",), "An S beat becomes N; a V beat is no longer a PVC"),
        "subtype_": Shortcut("No subtype", ("0",), "Take the subtype away, and leave the label"),
    },
    "Events": {
        "next_event": Shortcut("Next event", ("Down", "E"), repeats=True),
        "previous_event": Shortcut("Previous event", ("Up", "W"), repeats=True),
        "next_kind": Shortcut("Next kind", ("Shift+Down", "Shift+E")),
        "previous_kind": Shortcut("Previous kind", ("Shift+Up", "Shift+W")),
        "next_extreme": Shortcut("Next extreme to validate", ("U",)),
        "confirm": Shortcut("Confirm", ("Space", "C"), "The event is real; go to the next"),
        "unconfirm": Shortcut("Take back confirmation", ("Shift+C",)),
        "reject": Shortcut("Reject as noise", ("R",), "The event is artifact; go to the next"),
        "add_strip": Shortcut("Add strip to report", ("T",), "The dragged range, or else the event"),
    },
    "Page": {
        "next_page": Shortcut("Next page", ("Right", "PgDown"), repeats=True),
        "previous_page": Shortcut("Previous page", ("Left", "PgUp"), repeats=True),
        "first_page": Shortcut("Start of recording", ("Home",)),
        "last_page": Shortcut("End of recording", ("End",)),
        "next_selected": Shortcut("Next selected beat", (".",), repeats=True),
        "previous_selected": Shortcut("Previous selected beat", (",",), repeats=True),
        "go_to": Shortcut("Go to time…", ("Ctrl+G",), "Type a clock time"),
        "auto_page": Shortcut("Automatic paging", ("G",), "Turn pages at the chosen speed"),
        "shorter_page": Shortcut("Less time on the page", ("+", "=")),
        "longer_page": Shortcut("More time on the page", ("-",)),
        "more_gain": Shortcut("More gain", ("]",)),
        "less_gain": Shortcut("Less gain", ("[",)),
        "p_marks": Shortcut("P wave marks", ("H",), "Show or hide the marks over P waves"),
        "hook_up": Shortcut("Hook-up is here", ("Shift+H",), "Analyse from the pointer on"),
        "removal": Shortcut("Removal is here", ("Shift+R",), "Analyse up to the pointer"),
        "loupe": Shortcut("Magnifying glass (hold)", ("Z",)),
        "pin_loupe": Shortcut("Pin the magnifying glass", ("Shift+Z",), "Keep it open under the page"),
    },
    "Study": {
        "open": Shortcut("Open…", ("Ctrl+O",), "Open a recording or a study"),
        "fetch": Shortcut("Fetch from PhysioNet…", (), "Download a public record"),
        "demo": Shortcut("Open the demo", (), "Scan a simulated day"),
        "close": Shortcut("Close study", ("Ctrl+W",)),
        "patient": Shortcut("Patient details…", ("Ctrl+I",)),
        "worn": Shortcut("Hook-up and removal…", (), "Only the time between them is analysed"),
        "criteria": Shortcut("Criteria…", ("Ctrl+K",), "The thresholds that define each event"),
        "operator": Shortcut("Operator…", (), "The name recorded with each edit"),
        "export_pdf": Shortcut("Export report as PDF…", ("Ctrl+E",)),
        "print": Shortcut("Print report…", ("Ctrl+P",)),
        "export_wfdb": Shortcut("Export WFDB annotations…"),
        "export_csv": Shortcut("Export CSV tables…"),
        "export_rhythms": Shortcut("Export rhythm track…"),
        "export_p-waves": Shortcut("Export P waves…"),
        "export_json": Shortcut("Export JSON summary…"),
        "export_edf": Shortcut("Export signal as EDF+…"),
        "undo": Shortcut("Undo", ("Ctrl+Z",), repeats=True),
        "redo": Shortcut("Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), repeats=True),
        "quit": Shortcut("Quit", ("Ctrl+Q",)),
    },
    "Views": {
        "view_review": Shortcut("Review", ("Ctrl+1",), "The event table and the page"),
        "view_classes": Shortcut("Classes", ("Ctrl+2",), "The ten shape classes and their families"),
        "view_overview": Shortcut("Overview", ("Ctrl+3",), "Trends of the whole recording"),
        "view_intervals": Shortcut("Intervals", ("Ctrl+4",), "Histograms and the Lorenz plot"),
        "view_diary": Shortcut("Diary", ("Ctrl+5",), "Symptoms and medication"),
        "view_report": Shortcut("Report", ("Ctrl+6",), "Edit, export and print the report"),
        "view_history": Shortcut("History", ("Ctrl+7",), "Every edit, with time and operator"),
        "mistakes": Shortcut(
            "Likely mistakes", ("Ctrl+L",), "Labels in dispute or in doubt, the likeliest mistake first"
        ),
        "dark": Shortcut("Dark theme", ("Ctrl+Shift+D",)),
        "help": Shortcut("Keys and mouse", ("F1",)),
        "about": Shortcut("About"),
    },
}
MONITOR = {
    "acknowledge": Shortcut("Acknowledge", ("Space", "A"), "Put out the lights and stop the chime"),
    "freeze": Shortcut("Freeze", ("F",), "Hold the display; analysis and alarms go on"),
    "mark": Shortcut("Mark", ("M",), "Put this moment in the study's diary"),
    "sound": Shortcut("Sound", ("S",), "Chime for yellow and red alarms"),
    "limits": Shortcut("Alarms…", ("Ctrl+K",), "Limits, and the number an hour of each alarm"),
    "review": Shortcut("Stop and review", ("Ctrl+R",), "End the monitoring, and open its study"),
}
SHORTCUTS = {name: shortcut for group in GROUPS.values() for name, shortcut in group.items()}
# After one of these the pointer points at nothing until it moves.
NAVIGATION = (
    (GROUPS["Events"].keys() - {"unconfirm", "add_strip"})
    | (
        GROUPS["Page"].keys()
        - {"more_gain", "less_gain", "p_marks", "hook_up", "removal", "loupe", "pin_loupe"}
    )
    | {name for name in GROUPS["Views"] if name.startswith("view_")}
    | {"mistakes"}
)
_ALL = SHORTCUTS | MONITOR

GESTURES = (
    ("Click a beat", "Select it; Ctrl adds, Shift extends"),
    ("Drag over the signal", "Select a range"),
    ("Drag a beat's letter", "Move the beat"),
    ("Double click", "Pin the magnifying glass there"),
    ("Right click", "The beat keys as a menu"),
    ("Wheel", "Scroll by rows; Ctrl zooms"),
    ("Drag in the glass", "Calipers"),
)


def keys_of(name: str) -> list[str]:
    """A command's keys as this platform writes them."""
    return [QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText) for key in _ALL[name].keys]


def tooltip(name: str) -> str:
    shortcut = _ALL[name]
    text = shortcut.tip or shortcut.text.rstrip("…")
    return f"{text}  ({' or '.join(keys_of(name))})" if shortcut.keys else text


def action(name: str, owner: QWidget, run: Callable[[], object]) -> QAction:
    """The command as an action of `owner`. Its keys work anywhere in that widget's window."""
    shortcut = _ALL[name]
    command = QAction(shortcut.text, owner)
    command.setObjectName(name)
    command.setShortcuts([QKeySequence(key) for key in shortcut.keys])
    command.setAutoRepeat(shortcut.repeats)
    command.setShortcutVisibleInContextMenu(True)
    command.setToolTip(tooltip(name))
    command.triggered.connect(lambda: run())
    owner.addAction(command)
    return command


def key_of(name: str) -> Qt.Key:
    """The first key of a command, without its modifiers."""
    return QKeySequence(_ALL[name].keys[0])[0].key()  # type: ignore[index]
