"""Picks the triangles of one lead that could be a QRS, and describes each for the `peak` network."""

import numpy as np

from scanner.core.jit import kernel, vector_kernel
from scanner.core.types import Array
from scanner.triangles.trace import CELL, STEP, Trace

MIN_HEIGHT = 0.06  # of the QRS size
RIVAL_SAMPLES = 17  # a taller triangle within 68 ms replaces a peak
EDGE_SAMPLES = 300  # no peak this near the end of a piece, so every window fits

# The outputs of the `peak` network, all logits.
IS_QRS, IS_VENTRICULAR, IS_T_WAVE, IS_IN_NOISE = range(4)

_FINE, _COARSE, _AROUND, _SCALARS = 27, 22, 25, 6
FEATURES = _FINE + _COARSE + _AROUND + _SCALARS


def find_peaks(lead: Trace) -> Array:
    """Indices into the lead's triangles."""
    apexes, heights = lead.triangles.apexes, lead.triangles.heights
    inside = (apexes >= EDGE_SAMPLES) & (apexes < len(lead.mv) - EDGE_SAMPLES)
    rows = np.flatnonzero(inside & (np.abs(heights) >= MIN_HEIGHT * lead.size[apexes // CELL]))
    return rows[keep_best(apexes[rows], np.abs(heights[rows]), RIVAL_SAMPLES)]


def peak_features(lead: Trace, peaks: Array) -> Array:
    """Each peak turned upright and scaled, so that polarity and gain do not show."""
    apexes, heights = lead.triangles.apexes[peaks], lead.triangles.heights[peaks]
    return _features(lead.mv, lead.level, lead.activity, lead.size, lead.noise, lead.rate_hz, apexes, heights)


@kernel
def keep_best(positions: Array, merits: Array, reach: int) -> Array:
    """Walk in time order, holding the best until it is bettered or is `reach` behind and so accepted."""
    kept = np.empty(len(positions), np.int64)
    count = 0
    for n in range(len(positions)):
        if count == 0 or positions[n] - positions[kept[count - 1]] > reach:
            kept[count] = n
            count += 1
        elif merits[n] > merits[kept[count - 1]]:
            kept[count - 1] = n
    return kept[:count]


@vector_kernel
def _features(
    mv: Array,
    level: Array,
    activity: Array,
    size: Array,
    noise: Array,
    rate: Array,
    apexes: Array,
    heights: Array,
) -> Array:
    out = np.empty((len(apexes), FEATURES), np.float32)
    for n in range(len(apexes)):
        row, cell, step = out[n], apexes[n] // CELL, apexes[n] // STEP
        height = abs(heights[n])
        scale = np.float32(1) / (height + np.float32(0.25) * size[cell])
        upright = scale if heights[n] > 0 else -scale
        base = np.float32(0.25) * (level[step - 5] + level[step - 3] + level[step + 3] + level[step + 5])
        fine = mv[apexes[n] - (_FINE - 1) :]  # 8 ms apart
        for k in range(_FINE):
            row[k] = (fine[2 * k] - base) * upright
        coarse = level[step - _COARSE + 2 :]  # 40 ms apart
        for k in range(_COARSE):
            row[_FINE + k] = (np.float32(0.5) * (coarse[2 * k] + coarse[2 * k + 1]) - base) * upright
        around = activity[step - 2 * _AROUND + 1 :]  # 80 ms apart
        for k in range(_AROUND):
            total = around[4 * k] + around[4 * k + 1] + around[4 * k + 2] + around[4 * k + 3]
            row[_FINE + _COARSE + k] = np.sqrt(total * scale)
        scalars = row[FEATURES - _SCALARS :]
        scalars[0] = np.log(height / size[cell])
        scalars[1] = np.log(noise[cell] / size[cell])
        scalars[2] = np.sqrt(noise[cell - 7] * scale)
        scalars[3] = np.sqrt(noise[cell + 7] * scale)
        scalars[4] = np.float32(0.1) * rate[cell]
        scalars[5] = np.float32(apexes[n] - step * STEP) * np.float32(1 / STEP)
        for k in range(FEATURES):
            row[k] = min(max(row[k], np.float32(-6)), np.float32(6))
    return out
