"""Moves the wave markers of one beat or of a whole group, while PR, ST and QT follow."""

import numpy as np
from PySide6.QtWidgets import QDialogButtonBox, QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.core.words import count_of
from scanner.ingest.recording import ArraySamples, Recording
from scanner.measure.qt import bazett_ms, fridericia_ms
from scanner.measure.st import reported_st
from scanner.study import edits, templates
from scanner.study.study import Study
from scanner.study.templates import MARKERS, P_ONSET
from scanner.ui.common.controls import busy, button
from scanner.ui.common.sketches import SUPERIMPOSED, Sketch, Sketches
from scanner.ui.dialogs.base import Dialog
from scanner.ui.redelineate.marker_canvas import STEP_MS, MarkerCanvas
from scanner.ui.session import Indices, Session
from scanner.ui.widgets import label
from scanner.waves.st_levels import remeasure_st

BEFORE_S = 0.35  # or more, to show a long PR
AFTER_S = 0.7
LONG_AFTER_S = 0.92  # where the T end is late, or was not found
HINT = "Drag a marker, or choose one with ↑ ↓ and nudge it with ← →. A small box is 40 ms by 0.1 mV."
ST_NOTE = "ST and QTc are read on normal beats only, and ST only in a clean and calibrated lead."
GROUP_NOTE = (
    "Only markers that you move are applied. Each beat's own P onset and T end move by as much as these."
)
_BEFORE_P_S = 0.15
_NOTE_PX = 270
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
        peaks_s = study.beats.times[rows]
        p_onsets_s = templates.marker_times(study.beats, P_ONSET)[rows] - peaks_s
        self.with_pr = int(np.count_nonzero(np.isfinite(p_onsets_s)))
        p_onset_s, self.p_peak_ms = _median(p_onsets_s), np.nan
        if self.with_pr:
            self.p_peak_ms = 1000 * _median(templates.p_peaks(study.findings, rows) - peaks_s)
        self.before_s = float(np.fmax(BEFORE_S, _BEFORE_P_S - p_onset_s))
        self.template = template = templates.template(study, rows, self.before_s, self.after_s)
        self.label = templates.main_label(study.beats, rows)
        if len(rows) == 1:
            time_s = study.beats.times[rows[0]]
            near = study.beats.between(time_s - _NEIGHBOURS_S, time_s + _NEIGHBOURS_S)
            timing, inside = study.findings.timing_near(time_s, time_s)
            self.rr_s = float(timing.rr_s[inside.start])
            self.recording, self.leads = study.recording, study.leads
            self.beats, self.row = study.beats.take(near), rows - near.start
            return
        self.rr_s = _median(study.findings.timing.rr_s[rows])
        leads = tuple(study.recording.leads[lead] for lead in study.leads)
        self.recording = Recording(
            ArraySamples(template.mv), study.recording.fs, len(template.times_s), leads
        )
        self.leads, self.row = tuple(range(len(leads))), np.array([1])
        times = np.nan_to_num(self.rr_s, nan=1.0) * np.arange(-1, 2) - template.times_s[0]
        markers = {name: times + ms / 1000 for name, ms in template.markers_ms.items()}
        if np.isfinite(t_ends_s).any():  # the edit shifts T ends from their median, so all of them count here
            markers["t_ends"] = times + np.nanmedian(t_ends_s)
        markers["pr_intervals"] = markers["onsets"] - (times + p_onset_s)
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
            templates.beat_windows(study, shown, preview.before_s, preview.after_s),
            Sketches(session).room_for(mv),
        )
        self.canvas = MarkerCanvas(1000 * preview.template.times_s, sketch, preview.label, study.lead_names)
        self.canvas.p_peak_ms = preview.p_peak_ms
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
        note = "\n\n".join(filter(None, (GROUP_NOTE * (len(self.rows) > 1), self._pr_note(), ST_NOTE)))
        self.note = label(note, "muted", wrap=True)
        self.note.setMaximumWidth(_NOTE_PX)
        figures.addWidget(self.note, len(self.values) + 1, 0, 1, 3)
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

    def _pr_note(self) -> str:
        if not self.session.study.findings.atria_read:
            return "P waves and PR were not measured in this study."
        if not self.preview.with_pr:
            return "No PR was measured here, so there is no P onset to move."
        if self.preview.with_pr < len(self.rows):
            return f"The P onset is that of the {count_of(self.preview.with_pr, 'beat')} with a PR."
        return ""

    def _move(self, name: str, ms: float) -> None:
        low, high = self._limits_ms(name)
        self.moved_ms[name] = min(max(ms, low + STEP_MS), high - STEP_MS)
        self._show()

    def _limits_ms(self, name: str) -> tuple[float, float]:
        """A marker stops at its neighbours, but the J point pushes an ST point that follows it.

        The P peak parts the P onset from the QRS onset. The isoelectric point may lie anywhere before that.
        """
        earliest_ms, p_peak_ms = 20 - 1000 * self.preview.before_s, self.preview.p_peak_ms
        if name == P_ONSET:
            return earliest_ms, p_peak_ms
        earliest_ms = float(np.fmax(earliest_ms, p_peak_ms if name == "onsets" else edits.MARKER_RANGE_MS[0]))
        follows = name == "offsets" and "st_points" not in self.moved_ms
        others = {n: at for n, at in self.canvas.markers_ms.items() if n not in self.canvas.unplaced}
        place = MARKERS.index(name)
        low = max([earliest_ms, *(others[n] for n in MARKERS[:place] if n in others)])
        last_ms = 1000 * self.preview.after_s - 20
        high = min([last_ms, *(others[n] for n in MARKERS[place + 1 + follows :] if n in others)])
        return low, high

    def _reset(self) -> None:
        self.moved_ms = {}
        self._show()

    def _show(self) -> None:
        beat = self.preview.measure(self.moved_ms)
        names = (P_ONSET, *MARKERS) if np.isfinite(beat.pr_intervals[0]) else MARKERS
        at_ms = {name: 1000 * float(templates.marker_times(beat, name)[0] - beat.times[0]) for name in names}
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
            "PR": _written(1000 * beat.pr_intervals[0]),
            "QRS": _written(1000 * (beat.offsets - beat.onsets)[0]),
            "QT": _written(qt_ms[0]),
            "QTc Bazett": _written(bazett_ms(corrected_ms, rr_ms)[0]),
            "QTc Fridericia": _written(fridericia_ms(corrected_ms, rr_ms)[0]),
            "RR": _written(rr_ms[0]),
        }


def _median(values: Array) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def _written(value: float, form: str = "{:.0f} ms") -> str:
    return form.format(value) if np.isfinite(value) else _NO_FIGURE
