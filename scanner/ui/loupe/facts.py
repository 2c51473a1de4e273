"""What the magnifying glass says about a beat, and the drawings that it fetches for it."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import CATCH_ALL
from scanner.core.types import Array
from scanner.measure.st import reported_st
from scanner.rhythm.track import RHYTHM_NAMES
from scanner.shapespace.bit_sets import explained
from scanner.study.study import Study
from scanner.study.templates import Template, template
from scanner.triangles.encoder import triangles_between
from scanner.ui.common import beat_names
from scanner.ui.loupe.atria import atria_in_words, rhythm_of

TRIANGLES_KEPT_S = 10.0  # on each side of what is shown


@dataclass(frozen=True)
class Explanation:
    label: str
    symbol: str  # the label, with its subtype
    title: str
    lines: tuple[str, ...]  # the clinical facts
    events: tuple[str, ...]  # those that the beat lies in
    place: str  # in the shape space
    bits: tuple[tuple[str, bool], ...]


def explain(study: Study, index: int) -> Explanation:
    """Why a beat got its label: how sure the labeller was, its timing, its atria and its shape bits."""
    beat = study.beats.take(slice(index, index + 1))
    label, time_s = str(beat.labels[0]), float(beat.times[0])
    source = "set by the operator" if beat.edited[0] else f"confidence {beat.confidence[0]:.0%}"
    timing, rows = study.findings.timing_near(time_s, time_s + 1e-3)
    widths = {"QRS": beat.offsets[0] - beat.onsets[0], "QT": beat.t_ends[0] - beat.onsets[0]}
    measured = [f"{name} {1000 * seconds:.0f} ms" for name, seconds in widths.items() if np.isfinite(seconds)]
    levels = [f"{uv:+.0f}" for uv in reported_st(beat)[0][0] if np.isfinite(uv)]
    if len(levels) == len(study.leads):
        measured.append(f"ST {' / '.join(levels)} µV")
    lines = (
        _timing_in_words(timing.rr_s[rows.start], timing.prematurity[rows.start]),
        RHYTHM_NAMES[rhythm_of(study.findings, time_s)],
        atria_in_words(study.findings, timing, rows.start),
        " · ".join(measured) or "Its waves could not be measured",
    )
    events = tuple(event.description for event in study.events.between(time_s, time_s))
    place = f"Class {beat.classes[0]}, family {beat.families[0]}. Its shape bits:"
    title = f"{beat_names.name(beat, 0)} · {source}"
    bits = tuple(explained(int(beat.shapes[0]), study.bit_set))
    return Explanation(label, beat_names.symbol(beat, 0), title, lines, events, place, bits)


def _timing_in_words(rr_s: float, prematurity: float) -> str:
    if np.isnan(rr_s):
        return "No interval before it"
    words = f"RR {1000 * rr_s:.0f} ms · {60 / rr_s:.0f}/min"
    if np.isnan(prematurity):
        return words
    percent = round(100 * prematurity)
    return f"{words} · " + (f"{abs(percent)}% {'early' if percent > 0 else 'late'}" if percent else "on time")


class Overlays:
    """Templates and triangles, kept so that moving the glass rarely has to make them."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._classes = study.beats.classes
        self._templates: dict[tuple[str, int], Template] = {}
        self._covered = (0.0, 0.0)
        self._triangles: list[Array] = []

    def template_of(self, index: int) -> Template:
        """That of the beat's class; in the catch-all, whose beats are unalike, that of its family."""
        beats = self._study.beats
        if not np.may_share_memory(beats.classes, self._classes):
            self._classes, self._templates = beats.classes, {}
        column = "families" if beats.classes[index] == CATCH_ALL else "classes"
        groups = getattr(beats, column)
        key = (column, int(groups[index]))
        if key not in self._templates:
            self._templates[key] = template(self._study, np.flatnonzero(groups == key[1]))
        return self._templates[key]

    def triangles(self, start_s: float, end_s: float) -> list[Array]:
        """For each analysed lead, (n, 3, 2)."""
        if not self._covered[0] <= start_s < end_s <= self._covered[1]:
            self._covered = (start_s - TRIANGLES_KEPT_S, end_s + TRIANGLES_KEPT_S)
            self._triangles = triangles_between(self._study.recording, self._study.leads, *self._covered)
        return [each[(each[:, 2, 0] >= start_s) & (each[:, 0, 0] <= end_s)] for each in self._triangles]
