"""The score of a simulated recording: every wave's time and size, from which samples are rendered."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.simulate import forms

QT_AT_60_S = 0.408
QT_EXPONENT = 0.42  # between Fridericia's and Bazett's
QT_MEMORY_BEATS = 24  # QT follows a change of rate with a lag
PR_S = 0.16


@dataclass(frozen=True, eq=False)
class Score:
    """One row a beat, in time order, and one row a P wave, since not every P wave conducts."""

    times: Array  # the R peak
    forms: Array  # see forms.FORM_NAMES
    gains: Array  # (beats, 2): of each lead
    tilts: Array  # how much of each lead shows in the other, as the heart's axis turns
    widths: Array  # of the QRS, where the form's own is 1
    st_mv: Array  # (beats, 2): added to the ST segment
    t_ends: Array
    p_times: Array  # onsets, ascending
    p_kinds: Array
    p_gains: Array  # (P waves, 2)

    def onsets(self, rows: slice = slice(None)) -> Array:
        return self.times[rows] + forms.per_form("onset_ms")[self.forms[rows]] * self.widths[rows] / 1000

    def offsets(self, rows: slice = slice(None)) -> Array:
        return self.times[rows] + forms.per_form("offset_ms")[self.forms[rows]] * self.widths[rows] / 1000

    def beats(self) -> Beats:
        """The true beats. A beat's family is the number of its form."""
        return Beats.at(
            self.times,
            labels=forms.per_form("label")[self.forms],
            families=self.forms,
            onsets=self.onsets(),
            offsets=self.offsets(),
            t_ends=self.t_ends,
        )


def t_ends(times: Array, form_numbers: Array) -> Array:
    """The end of each T wave: QT follows the rate, is longer after a wide QRS, and fits inside a run."""
    if not len(times):
        return np.empty(0)
    rr_s = np.diff(times) if len(times) > 1 else np.ones(1)
    before_s = np.minimum(np.concatenate([rr_s[:1], rr_s])[: len(times)], 1.5)
    padded = np.concatenate([np.full(QT_MEMORY_BEATS - 1, before_s[0]), before_s])
    recent_s = np.convolve(padded, np.full(QT_MEMORY_BEATS, 1 / QT_MEMORY_BEATS), "valid")
    onset_s, offset_s = (forms.per_form(name)[form_numbers] / 1000 for name in ("onset_ms", "offset_ms"))
    qt_s = QT_AT_60_S * (0.8 * recent_s + 0.2 * before_s) ** QT_EXPONENT + 0.8 * (offset_s - onset_s - 0.09)
    ventricular = forms.per_form("label")[form_numbers] == "V"
    may_be_cut = np.append(ventricular[1:] & ~ventricular[:-1], True)  # R on T
    room_s = np.where(may_be_cut, np.inf, np.append(np.diff(times), np.inf))
    return times + np.maximum(onset_s + np.minimum(qt_s, room_s), offset_s + 0.08)


def p_onsets(times: Array, rr_s: Array, kinds: Array) -> Array:
    """Where the P wave that conducts to each beat starts. PR shortens with rate and from an ectopic focus."""
    pr_s = PR_S + 0.05 * (np.minimum(rr_s, 1.1) - 0.85) - 0.015 * (kinds == forms.ECTOPIC_P)
    return times + forms.FORMS["normal"].onset_ms / 1000 - pr_s
