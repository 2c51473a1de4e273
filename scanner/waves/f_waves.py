"""The rate and size of flutter and fibrillation waves, from the spectrum of what the QRST leaves."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.waves.atrial_inputs import RATE_HZ, RESIDUAL, WAVES, Views

_CELL_S = 4.0
_STEP = 4  # samples that are averaged
_WINDOW = np.hanning(256).astype(np.float32)  # 8 s
_BPM = 60 * np.fft.rfftfreq(4 * len(_WINDOW), _STEP / RATE_HZ)
_FLUTTER, _FIBRILLATION = ((low <= _BPM) & (high >= _BPM) for low, high in ((190, 370), (240, 600)))
_LINE_BPM = 15  # on each side of the rate of flutter
_UNLIKELY = -3.0  # the logit of AF or flutter, under which nothing is measured
_LOCKED_SHARE = 0.1  # flutter waves that keep step with the QRS leave the residual, but not the lead


def measure_f_waves(views: Views, beats: Beats) -> Beats:
    """`beats` with `f_wave_bpm` and `f_wave_uv`, where `af_logit` allows flutter or fibrillation."""
    rows = np.flatnonzero(beats.af_logit > _UNLIKELY)
    if not len(rows):
        return beats
    cells, cell = np.unique(np.rint(beats.times[rows] / _CELL_S), return_inverse=True)
    firsts = views.index(cells * _CELL_S) - len(_WINDOW) * _STEP // 2
    flutter = np.bincount(cell, beats.flutter_logit[rows])[:, None] > 0
    residual = _powers(views.mv[RESIDUAL], firsts)
    waves = np.zeros_like(residual)
    if flutter.any():
        waves[:, flutter[:, 0]] = _powers(views.mv[WAVES], firsts[flutter[:, 0]])

    band = np.where(flutter, _FLUTTER, _FIBRILLATION)
    spectra = residual + np.float32(_LOCKED_SHARE) * waves
    shares = band * spectra / (spectra.sum(axis=-1, keepdims=True) + 1e-12)
    peaks = shares.sum(axis=0).argmax(axis=-1)
    line = flutter & (np.abs(_BPM - _BPM[peaks, None]) <= _LINE_BPM)
    # Peak to peak, as of a sine with that power, in the lead that shows most.
    power = np.maximum((band * residual).sum(axis=-1), (line * waves).sum(axis=-1))
    mean_square = power.max(axis=0) / (len(_BPM) * (_WINDOW**2).sum())
    bpm, uv = np.full((2, len(beats)), np.nan, np.float32)
    bpm[rows], uv[rows] = _BPM[peaks][cell], 1e3 * np.sqrt(8 * mean_square)[cell]
    return beats.replace(f_wave_bpm=bpm, f_wave_uv=uv)


def _powers(mv: Array, firsts: Array) -> Array:
    """(leads, cells, rates) for the windows of `mv` (leads, samples) from `firsts` on."""
    length, points = len(_WINDOW) * _STEP, 2 * len(_BPM) - 2
    mv = np.pad(mv, [(0, 0), (0, length - mv.shape[1])], "edge") if mv.shape[1] < length else mv
    cuts = sliding_window_view(mv, length, axis=1)[:, firsts.clip(0, mv.shape[1] - length)]
    means = cuts.reshape(-1, _STEP) @ np.full(_STEP, 1 / _STEP, np.float32)
    # With no norm, numpy would work in double precision.
    spectra = np.fft.rfft(
        means.reshape(len(mv), len(firsts), -1) * (points * _WINDOW), points, norm="forward"
    )
    return spectra.real**2 + spectra.imag**2
