"""T waves that were taken for beats.

Counted, they would make ventricular bigeminy. But a T wave is smooth beside its QRS, follows every such QRS
at the same distance, and has no T wave of its own.
"""

import numpy as np

from scanner.core.types import Array
from scanner.kernels.windows import windows
from scanner.triangles.conditioning import FS, Piece

_DELAY_S = (0.15, 0.44)  # from the R peak
_SMOOTH = 0.4  # of the sharpness of the QRS before
_PEERS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_SAME_HEIGHT, _MOST_PEERS = 0.6, 0.8
_OWN_T = 0.17  # of the wave's height

# Samples from a complex's time.
_QRS = np.arange(-13, 14)
_BASELINE, _BEYOND = -16, np.arange(36, 100, 4)
_BEFORE_NEXT = 18


def tall_t_waves(piece: Piece, at: Array) -> Array:
    """(n,) bool: whether each complex at the samples `at` (n,) is only the T wave of the one before."""
    found, delays = np.zeros(len(at), bool), np.diff(at, prepend=at[:1])
    rows = np.flatnonzero((delays > _DELAY_S[0] * FS) & (delays < _DELAY_S[1] * FS))

    def mv_at(samples: Array) -> Array:
        return piece.mv.take(samples, axis=1, mode="clip")

    def sharpness(chosen: Array) -> Array:
        mv = windows(piece.mv, at[chosen], _QRS)
        return np.abs(2 * mv[:, 3:-3] - mv[:, :-6] - mv[:, 6:]).max(axis=1).sum(axis=0)

    rows = rows[sharpness(rows) < _SMOOTH * sharpness(rows - 1)]
    if not len(rows):
        return found
    beats = np.delete(at, rows)
    own = beats.searchsorted(at[rows]) - 1
    peers = beats[(own[:, None] + _PEERS) % len(beats)]
    wave = mv_at(at[rows]) - mv_at(beats[own] + _BASELINE)
    others = mv_at(peers + delays[rows, None]) - mv_at(peers + _BASELINE)
    shares = np.einsum("ln,lnp->np", wave, others) / (wave**2).sum(axis=0)[:, None]
    beyond = np.minimum(
        at[rows, None] + _BEYOND, np.append(beats, at[-1] + 999)[own + 1, None] - _BEFORE_NEXT
    )
    # A PVC's T wave points away from its QRS, past the baseline.
    rebound = -np.einsum("ln,lnk->nk", wave, mv_at(beyond) - mv_at(beats[own, None] + _BASELINE)).min(axis=1)
    found[rows] = ((shares > _SAME_HEIGHT).mean(axis=1) > _MOST_PEERS) & (
        rebound < _OWN_T * (wave**2).sum(axis=0)
    )
    return found
