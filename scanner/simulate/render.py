"""Turns a score into samples, for whichever range is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scanner.core import spans
from scanner.core.signal_state import ALWAYS_WORN
from scanner.core.types import Array
from scanner.ingest.recording import Lead
from scanner.kernels.jit import kernel
from scanner.simulate import forms, textures
from scanner.simulate.score import Score
from scanner.simulate.textures import Overlay

STEP_MV = 0.0025
LEADS = tuple(Lead(name, step_mv=STEP_MV) for name in forms.LEAD_NAMES)
_REACH_S = 1.2  # no wave lies further than this from its beat
_LOOSE = 0.1  # the share of the background that is left while nobody wears the recorder


@dataclass(frozen=True, eq=False)
class SimulatedSamples:
    """The `Samples` of a simulated recording. Nothing is stored, and any range gives the same values."""

    score: Score
    fs: float
    seed: int
    noise_mv: Array  # RMS of the background muscle noise, for each second
    wander_mv: float
    overlays: tuple[Overlay, ...] = ()
    gaps: Array = field(default_factory=spans.empty)
    worn: tuple[float, float] = ALWAYS_WORN

    def read(self, start: int, stop: int, leads: Sequence[int]) -> Array:
        mv = self._background(start, stop)
        self._add_waves(mv, start)
        self.score.stimuli.add_to(mv, start, self.fs)
        for overlay in self.overlays:
            if overlay.start * self.fs < stop and overlay.end * self.fs > start:
                self._add_overlay(mv, start, overlay)
        mv *= np.float32(1 / STEP_MV)
        np.rint(mv, out=mv)
        mv *= np.float32(STEP_MV)
        for first, last in np.clip(np.rint(self.gaps * self.fs).astype(np.int64), start, stop) - start:
            mv[:, first:last] = np.nan
        return mv if tuple(leads) == (0, 1) else mv[list(leads)]

    def _texture(self, name: str, start: int, stop: int) -> Array:
        return textures.looped(textures.loop(name, self.fs, self.seed), start, stop)

    def _background(self, start: int, stop: int) -> Array:
        second = round(self.fs)
        seconds = np.arange(start // second, (stop - 1) // second + 1)
        level = np.repeat(self.noise_mv.take(seconds, mode="clip").astype(np.float32), second)
        mv = self._texture("muscle", start, stop)
        mv *= level[start % second :][: stop - start]
        wander = self._texture("wander", start, stop)
        wander *= np.float32(self.wander_mv)
        mv += wander
        first, last = (np.clip(np.multiply(self.worn, self.fs), start, stop) - start).astype(np.int64)
        mv[:, :first] *= np.float32(_LOOSE)
        mv[:, last:] *= np.float32(_LOOSE)
        return mv

    def _add_overlay(self, mv: Array, start: int, overlay: Overlay) -> None:
        first = max(start, round(overlay.start * self.fs))
        stop = min(start + mv.shape[1], round(overlay.end * self.fs))
        if first < stop:
            times = np.arange(first, stop) / self.fs
            fade = np.clip(np.minimum(times - overlay.start, overlay.end - times) / overlay.fade_s, 0, 1)
            size = np.outer(overlay.rms_mv, fade).astype(np.float32)
            mv[:, first - start : stop - start] += size * self._texture(overlay.texture, first, stop)

    def _add_waves(self, mv: Array, start: int) -> None:
        score, fs = self.score, self.fs
        window = (start / fs - _REACH_S, (start + mv.shape[1]) / fs + _REACH_S)

        def add(
            tables: Array, kinds: Array, starts: Array, lengths: Array, gains: Array, tilts: Array
        ) -> None:
            weights = np.column_stack([gains, tilts]).astype(np.float32)
            _stamp(mv, start, tables, kinds.astype(np.int64), starts * fs, lengths * fs, weights)

        rows = slice(*np.searchsorted(score.p_times, window))
        ones = np.ones(rows.stop - rows.start)
        kinds, gains = score.p_kinds[rows], score.p_gains[rows]
        add(forms.p_tables(), kinds, score.p_times[rows], ones * forms.P_SPAN_S, gains, 0 * ones)

        rows = slice(*np.searchsorted(score.times, window))
        kinds, gains, tilts = score.forms[rows], score.gains[rows], score.tilts[rows]
        before_s, after_s = np.outer(forms.QRS_SPAN_S, score.widths[rows])
        add(forms.qrs_tables(), kinds, score.times[rows] + before_s, after_s - before_s, gains, tilts)
        t_starts = score.offsets(rows) - forms.T_LEAD_S
        t_lengths = (score.t_ends[rows] - t_starts) * forms.T_REACH
        add(forms.t_tables(), kinds, t_starts, t_lengths, gains, tilts)
        add(forms.st_table(), 0 * kinds, t_starts, t_lengths, score.st_mv[rows], 0 * tilts)


@kernel
def _stamp(
    mv: Array, origin: int, tables: Array, kinds: Array, starts: Array, lengths: Array, weights: Array
) -> None:
    """Add each wave's table, stretched over its samples. A weight row is two gains and a tilt."""
    last = tables.shape[2] - 1
    for wave in range(len(starts)):
        gain_a, gain_b, tilt = weights[wave, 0], weights[wave, 1], weights[wave, 2]
        if gain_a == 0 and gain_b == 0:
            continue
        table = tables[kinds[wave]]
        pace = last / lengths[wave]
        first = max(int(np.ceil(starts[wave])), origin)
        stop = min(int(np.ceil(starts[wave] + lengths[wave])), origin + mv.shape[1])
        for i in range(first, stop):
            point = int((i - starts[wave]) * pace + 0.5)
            a, b = table[0, point], table[1, point]
            mv[0, i - origin] += gain_a * (a + tilt * b)
            mv[1, i - origin] += gain_b * (b - tilt * a)
