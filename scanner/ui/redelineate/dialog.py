"""Moves the wave markers of one beat or of a whole group, while ST and QT follow."""

import numpy as np
from PySide6.QtWidgets import QDialogButtonBox, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.ingest.recording import ArraySamples, Recording
from scanner.measure.qt import bazett_ms, fridericia_ms
from scanner.measure.st import reported_st
from scanner.study import edits, templates
from scanner.study.study import Study
from scanner.study.templates import MARKERS
from scanner.ui.common.controls import busy, button
from scanner.ui.common.sketches import SUPERIMPOSED, Sketch, Sketches
from scanner.ui.dialogs.base import Dialog
from scanner.ui.redelineate.marker_canvas import STEP_MS, MarkerCanvas
from scanner.ui.session import Indices, Session, count_of
from scanner.ui.widgets import label
from scanner.waves.st_levels import remeasure_st

BEFORE_S = 0.3
AFTER_S = 0.7
LONG_AFTER_S = 0.92  # where the T end is late, or was not found
HINT = "Drag a marker, or choose one with ↑ ↓ and nudge it with ← →. A small box is 40 ms by 0.1 mV."
ST_NOTE = "ST and QTc are read on normal beats only, and ST only in a clean and calibrated lead."
GROUP_NOTE = "Only markers that you move are applied. Each beat's own T end moves by as much as this one."
_NEIGHBOURS_S = 12.0
_RESTING_MS = dict(zip(MARKERS, (-70.0, -40.0, 50.0, 130.0, 360.0), strict=True))  # for one never measured
_NO_FIGURE = "–"


class Preview:
    """The beat in the dialog, measured by the same code as the study's own beats.

    For a group it is the median beat, set in a recording of its own between neighbours at the median RR.
    """

    def __init__(self, study: Study, rows: Array) -> None:
        t_ends_s = study.beats.t_ends[rows] - study.beats.times[rows]
        self.after_s = AFTER_S if np.mean(t_ends_s < AFTER_S - 0.15) >= 0.5 else LONG_AFTER_S
        self.template = template = templates.template(study, rows, BEFORE_S, self.after_s)
        self.label = templates.main_label(study.beats, rows)
        if len(rows) == 1:
            time_s = study.beats.times[rows[0]]
            near = study.beats.between(time_s - _NEIGHBOURS_S, time_s + _NEIGHBOURS_S)
            timing, inside = study.findings.timing_near(time_s, time_s)
            self.rr_s = float(timing.rr_s[inside.start])
            self.recording, self.leads = study.recording, study.leads
            self.beats, self.row = study.beats.take(near), rows - near.start
            return
        rr_s = study.findings.timing.rr_s[rows]
        self.rr_s = float(np.nanmedian(rr_s)) if np.isfinite(rr_s).any() else np.nan
        leads = tuple(study.recording.leads[lead] for lead in study.leads)
        self.recording = Recording(
            ArraySamples(template.mv), study.recording.fs, len(template.times_s), leads
        )
        self.leads, self.row = tuple(range(len(leads))), np.array([1])
        times = np.nan_to_num(self.rr_s, nan=1.0) * np.arange(-1, 2) - template.times_s[0]
        markers = {name: times + ms / 1000 for name, ms in template.markers_ms.items()}
        if np.isfinite(t_ends_s).any():  # the edit shifts T ends from their median, so all of them count here
            markers["t_ends"] = times + np.nanmedian(t_ends_s)
        clean = np.outer([False, True, False], [True, True])
        self.beats = Beats.at(times, labels=np.full(3, self.label), clean=clean, **markers)

    def measure(self, moved_ms: dict[str, float]) -> Beats:
        """The one beat, with these markers moved."""
        beats = edits.with_markers(self.beats, self.row, moved_ms) if moved_ms else self.beats
        return remeasure_st(self.recording, self.leads, beats, self.row).take(self.row)


class RedelineateDialog(Dialog):
    """Only the markers that were moved are applied, so each beat keeps the rest of its own."""

    def __init__(self, session: Session, indices: Indices, parent: QWidget | None = None) -> None:
        super().__init__("Redelineate", parent)
        self.session, study = session, session.study
        self.rows = rows = np.unique(np.asarray(indices, np.int64))
        self.preview = preview = Preview(study, rows)
        self.moved_ms: dict[str, float] = {}
        shown = templates.spread(rows, SUPERIMPOSED if len(rows) > 1 else 0)
        mv = preview.template.mv
        sketch = Sketch(
            mv,
            templates.beat_windows(study, shown, BEFORE_S, preview.after_s),
            Sketches(session).room_for(mv),
        )
        self.canvas = MarkerCanvas(1000 * preview.template.times_s, sketch, preview.label, study.lead_names)
        self._before = self._figures(preview.measure({}))
        self.values = {name: label(role="heading") for name in self._before}
        self.former = {name: label(role="muted") for name in self._before}
        kinds = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok = self.buttons.button(kinds.Ok)
        self.ok.setText(f"Apply to {count_of(len(rows), 'beat')}")
        self.ok.setProperty("role", "primary")
        self.reset = button("Reset", self._reset, "Put the markers back")
        self.problem = label(role="danger", wrap=True)
        self._lay_out()

        self.canvas.marker_moved.connect(self._move)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        session.refused.connect(self.problem.setText)
        self._show()

    def accept(self) -> None:
        if self.moved_ms:
            with busy():
                if not self.session.apply(edits.redelineate, self.rows, self.moved_ms):
                    return
            self.session.notify(f"{count_of(len(self.rows), 'beat')} redelineated and measured again")
        super().accept()

    def _lay_out(self) -> None:
        if len(self.rows) == 1:
            clock = self.session.clock(self.session.study.beats.times[self.rows[0]], day=True)
            subject = f"The {self.preview.label} beat at {clock}"
        else:
            subject = f"The median of {len(self.rows):,} beats, mostly {self.preview.label}"
        figures = QGridLayout()
        figures.setColumnMinimumWidth(1, 74)
        figures.setColumnMinimumWidth(2, 92)
        figures.setVerticalSpacing(9)
        for row, name in enumerate(self.values):
            for place, widget in enumerate((label(name), self.values[name], self.former[name])):
                figures.addWidget(widget, row, place)
        note = ST_NOTE if len(self.rows) == 1 else f"{GROUP_NOTE}\n\n{ST_NOTE}"
        figures.addWidget(label(note, "muted", wrap=True), len(self.values) + 1, 0, 1, 3)
        figures.addWidget(self.problem, len(self.values), 0, 1, 3)
        figures.setRowStretch(len(self.values), 1)
        middle = QHBoxLayout()
        middle.setSpacing(14)
        middle.addWidget(self.canvas, 1)
        middle.addLayout(figures)
        bottom = QHBoxLayout()
        bottom.addWidget(label(HINT, "muted", wrap=True), 1)
        bottom.addWidget(self.reset)
        bottom.addWidget(self.buttons)
        layout = QVBoxLayout(self)
        layout.addWidget(label(subject, "heading"))
        layout.addLayout(middle, 1)
        layout.addLayout(bottom)
        self.resize(1000, 640)

    def _move(self, name: str, ms: float) -> None:
        """A marker stops at its neighbours, but the J point pushes an ST point that follows it."""
        follows = name == "offsets" and "st_points" not in self.moved_ms
        others = {n: at for n, at in self.canvas.markers_ms.items() if n not in self.canvas.unplaced}
        place = MARKERS.index(name)
        low = max([-1000 * BEFORE_S + 20, *(others[n] for n in MARKERS[:place] if n in others)])
        last_ms = 1000 * self.preview.after_s - 20
        high = min([last_ms, *(others[n] for n in MARKERS[place + 1 + follows :] if n in others)])
        self.moved_ms[name] = min(max(ms, low + STEP_MS), high - STEP_MS)
        self._show()

    def _reset(self) -> None:
        self.moved_ms = {}
        self._show()

    def _show(self) -> None:
        beat = self.preview.measure(self.moved_ms)
        at_ms = {name: 1000 * float(getattr(beat, name)[0] - beat.times[0]) for name in MARKERS}
        self.canvas.unplaced = {name for name, ms in at_ms.items() if np.isnan(ms)}
        self.canvas.markers_ms = at_ms | {name: _RESTING_MS[name] for name in self.canvas.unplaced}
        self.canvas.update()
        for name, text in self._figures(beat).items():
            self.values[name].setText(text)
            self.former[name].setText("" if text == self._before[name] else f"was {self._before[name]}")
        self.ok.setEnabled(bool(self.moved_ms))
        self.reset.setEnabled(bool(self.moved_ms))

    def _figures(self, beat: Beats) -> dict[str, str]:
        qt_ms, rr_ms = 1000 * (beat.t_ends - beat.onsets), np.array([1000 * self.preview.rr_s])
        corrected_ms = np.where(beat.labels == "N", qt_ms, np.nan)
        (levels_uv,), _ = reported_st(beat)
        names = self.session.study.lead_names
        return {
            **{f"ST {name}": _written(uv, "{:+.0f} µV") for name, uv in zip(names, levels_uv, strict=False)},
            "ST read at": _written(1000 * (beat.st_points - beat.offsets)[0], "J{:+.0f} ms"),
            "QRS": _written(1000 * (beat.offsets - beat.onsets)[0]),
            "QT": _written(qt_ms[0]),
            "QTc Bazett": _written(bazett_ms(corrected_ms, rr_ms)[0]),
            "QTc Fridericia": _written(fridericia_ms(corrected_ms, rr_ms)[0]),
            "RR": _written(rr_ms[0]),
        }


def _written(value: float, form: str = "{:.0f} ms") -> str:
    return form.format(value) if np.isfinite(value) else _NO_FIGURE
