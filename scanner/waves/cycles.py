"""How fast and how steadily the waves of a stretch repeat, with no beats to go by.

A stretch is (2,): its start and end in seconds.
"""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import moving_mean
from scanner.triangles.conditioning import FS, Piece

SLOWEST_RR_S = 0.75  # the second look says nothing of a slower run
FASTEST_RR_S, _LEAST_FLUTTER_S = 0.19, 3.5  # faster waves that last so long are flutter
_RESTLESS = 0.25  # the quietest quarter of flutter, against its steepest waves
_SLOWEST_FLUTTER_S, _FAIRLY_STEADY = 0.335, 0.5


def steadiness(piece: Piece, stretch: Array) -> list[float]:
    """For each lead, how well its waves repeat: at most 1."""
    return [cycle_of(lead[None])[1] for lead in slopes_in(piece, stretch)]


def is_flutter(piece: Piece, stretch: Array) -> bool:
    """Whether fast waves fill it. The parts of a slow, broad complex repeat as fast, but then it rests."""
    if stretch[1] - stretch[0] < _LEAST_FLUTTER_S:
        return False
    slopes = slopes_in(piece, stretch)
    activity = moving_mean(np.abs(slopes).sum(axis=0), round(FASTEST_RR_S / 2 * FS))
    low, high = np.quantile(activity, [0.25, 0.9])
    return bool(low > _RESTLESS * high and cycle_of(slopes)[0] < FASTEST_RR_S)


def too_slow_for_flutter(piece: Piece, stretch: Array) -> bool:
    """Whether it is monomorphic VT: steady throughout in some lead, at under 180 a minute."""
    start_s, end_s = stretch
    edges = np.linspace(start_s, end_s, max(round((end_s - start_s) / _LEAST_FLUTTER_S), 1) + 1)
    parts = (slopes_in(piece, part) for part in np.column_stack([edges[:-1], edges[1:]]))
    cycles = np.array([[cycle_of(lead[None]) for lead in part] for part in parts])
    return bool(
        ((cycles[..., 0] >= _SLOWEST_FLUTTER_S) & (cycles[..., 1] > _FAIRLY_STEADY)).all(axis=0).any()
    )


def slopes_in(piece: Piece, stretch: Array) -> Array:
    """(leads, samples): the change in 48 ms, in mV."""
    first, stop = piece.index(stretch).tolist()
    waves = piece.mv[:, max(first - 6, 0) : stop + 6]
    return waves[:, 12:] - waves[:, :-12]


def cycle_of(slopes: Array) -> tuple[float, float]:
    """The shortest lag in seconds at which `slopes` (leads, samples) repeat near their best; and how well."""
    power = np.abs(np.fft.rfft(slopes - slopes.mean(axis=1, keepdims=True), 2 * slopes.shape[1] + 400)) ** 2
    alike = np.fft.irfft(power.sum(axis=0))[: round(SLOWEST_RR_S * FS) + 15]
    lags = 1 + np.flatnonzero((alike[1:-1] > alike[:-2]) & (alike[1:-1] >= alike[2:]) & (alike[1:-1] > 0))
    lags = lags[lags > 0.11 * FS]
    if not len(lags):
        return SLOWEST_RR_S, 0.0
    return float(lags[alike[lags] >= 0.7 * alike[lags].max()][0] / FS), float(alike[lags].max() / alike[0])
