"""The kinds of event and the rhythms, as the operator chooses among them. Each has the same key in both."""

from collections.abc import Callable

from scanner.rhythm.events import KIND_NAMES
from scanner.rhythm.track import RHYTHM_NAMES
from scanner.study.overruling import NOTE_CHARACTERS
from scanner.ui.dialogs.chooser import Chooser, Option

Named = tuple[str, str]
"""A kind, and the type of second-degree block or ""."""

_BLOCK_TYPES = [
    Option(key, f"Second degree, {name}", ("av_block_2", name))
    for key, name in (("W", "Mobitz I"), ("M", "Mobitz II"), ("4", "2:1"), ("H", "high-grade"))
]
_EVENT_KEYS = {
    "Ventricular": {
        "vf": "F",
        "vt": "V",
        "slow_ventricular_run": "Shift+V",
        "pvc_couplet": "C",
        "pvc": "K",
        "interpolated_pvc": "I",
        "ventricular_escape": "Shift+E",
        "r_on_t": "R",
        "bigeminy": "Shift+B",
        "trigeminy": "Shift+T",
        "multiform_pvc": "Shift+M",
        "frequent_pvcs": "Shift+F",
    },
    "Atrial, and rate": {
        "af": "A",
        "flutter": "L",
        "svt": "S",
        "pac_run": "Shift+S",
        "pac_couplet": "Shift+C",
        "pac": "Shift+K",
        "blocked_pac": "Shift+A",
        "junctional_rhythm": "J",
        "bradycardia": "B",
        "tachycardia": "T",
    },
    "Pauses and block": {
        "asystole": "0",
        "pause": "P",
        "missed_beat": "Shift+P",
        "av_block_1": "1",
        "av_block_3": "3",
        "av_block_2": "2",
    },
    "Other": {
        "other": "O",
        "st_elevation": "E",
        "st_depression": "D",
        "qrs_widening": "Shift+W",
        "failure_to_capture": "5",
        "failure_to_pace": "6",
        "failure_to_sense": "7",
        "possible_pause": "8",
        "possible_vt": "9",
        "unreadable": "X",
    },
}
_RHYTHM_KEYS = {
    "Atrial": {"sinus": "N", "af": "A", "flutter": "L", "svt": "S", "junctional": "J"},
    "Block": {"av_block_3": "3", "av_block_2": "2"},
    "Other": {
        "paced": "P",
        "ventricular": "V",
        "vf": "F",
        "asystole": "0",
        "unknown": "Q",
        "unreadable": "X",
    },
}


def _columns(keys: dict[str, dict[str, str]], names: dict[str, str]) -> dict[str, list[Option[Named]]]:
    return {
        heading: [Option(key, names[kind], (kind, ""), kind == "other") for kind, key in kinds.items()]
        + _BLOCK_TYPES * ("av_block_2" in kinds)
        for heading, kinds in keys.items()
    }


def ask_kind(title: str, question: str, run: Callable[[Named, str], object]) -> None:
    columns = _columns(_EVENT_KEYS, KIND_NAMES | {"other": "In your own words…"})
    Chooser(title, question, columns, run, NOTE_CHARACTERS).open()


def ask_rhythm(question: str, run: Callable[[Named], object]) -> None:
    Chooser(
        "Set the rhythm", question, _columns(_RHYTHM_KEYS, RHYTHM_NAMES), lambda named, _: run(named)
    ).open()
