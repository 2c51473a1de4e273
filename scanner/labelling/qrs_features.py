"""How a QRS begins and how long it lasts.

An aberrant beat still comes down the bundle of His, so it starts as the dominant beat does, and as briskly.
A ventricular beat starts elsewhere, and slowly.
"""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import usual
from scanner.kernels.windows import windows
from scanner.models.features import Features, blend
from scanner.triangles.conditioning import Piece

_QRS = np.arange(0, 42, 2)  # samples from the onset
_START = 6  # of those: 40 ms


def qrs_features(piece: Piece, beats: Beats, dominant: Array, weights: Array) -> Features:
    """For delineated `beats`. `dominant` (beats,) is each one's share in the dominant beat, and `weights`
    (2, beats) are its leads'."""
    onsets, offsets = beats.qrs_limits()
    cuts = windows(piece.mv, piece.index(onsets), _QRS)[[0, -1]]
    cuts = cuts - cuts[:, :1]
    plain = usual(cuts, dominant)
    size = np.ptp(plain, axis=1)[:, None] + 0.02
    cuts, plain = cuts / size, plain / size

    def against_dominant(part: slice) -> Features:
        own, other = (x[:, part] - x[:, part][:, :1] for x in (cuts, plain))
        aa, ab, bb = (np.einsum("lkn,lkn->ln", a, b) for a, b in ((own, own), (own, other), (other, other)))
        per_lead = Features.of(
            leading=1,
            correlation=ab / np.sqrt((aa + 0.01) * (bb + 0.01)),
            log_size=np.log((aa + 0.01) / (bb + 0.01)) / 2,
            log_distance=np.log(np.abs(aa + bb - 2 * ab) + 0.01) / 2,
        )
        return per_lead.map(lambda x: blend(x, weights))

    speed = np.sqrt((np.diff(cuts, axis=1) ** 2 * weights[:, None]).sum(axis=0) / weights.sum(axis=0))
    own = Features.of(
        log_duration=np.log(offsets - onsets),
        log_rise=np.log(np.maximum(beats.times - onsets, 0.01)),
        briskness=np.log(speed[: _START - 1].max(axis=0) / (speed.max(axis=0) + 1e-6) + 0.03),
        travelled=np.array([speed[:stop].sum(axis=0) for stop in (5, 9, 13)]) / (speed.sum(axis=0) + 1e-6),
    )
    return Features.of(
        own,
        over_dominant=own.map(lambda rows: rows - usual(rows, dominant)),
        start=against_dominant(slice(_START)),
        middle=against_dominant(slice(_START - 1, 2 * _START)),
        end=against_dominant(slice(2 * _START - 1, None)),
    )
