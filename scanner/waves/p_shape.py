"""Compares waves with this patient's usual P wave: which are like it, and where it is plainly absent."""

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import moving_mean
from scanner.kernels.windows import windows
from scanner.waves.atrial_inputs import RESIDUAL, WAVES, Views, smooth_curves

_WAVE = np.arange(-9, 10)  # samples from a peak
_CURVES = smooth_curves(len(_WAVE), 5)  # up to about 17 Hz
_NEIGHBOURS = 40  # P waves on each side, which follows posture
_LEADS_A_BEAT_S = 0.45
_OTHERS_WEIGHT = 0.02  # of a P wave that leads no normal beat, in the usual one
_NOISE_ALLOWED = 1.5  # times the usual scatter, by which a wave may differ and lose no likeness

_AFTER = np.arange(10, 50, 2)  # samples from a P wave to where its QRS would be
_SHARPER = 2.0

_SOUGHT = np.arange(-32, -5, 2)  # samples from the QRS onset to where a P wave would peak
_STRETCH = np.arange(_SOUGHT[0] + _WAVE[0], _SOUGHT[-1] + _WAVE[-1] + 1)
_SOUGHT_CURVES = np.vstack([np.pad(_CURVES, [(0, 0), (at - _SOUGHT[0], _SOUGHT[-1] - at)]) for at in _SOUGHT])
_ABSENT = 0.45  # of the usual P wave: nothing there is larger
_FADED = 0.6  # of the usual QRS: in a lead that has faded so far, the P wave has too
_LEAST_WAVES = 5
# Where the patient shows no P wave to compare with, only a slow rhythm on a line this flat has none.
_FAINT_P_MV = 0.05 * _CURVES @ np.hanning(len(_WAVE)).astype(np.float32)
_SLOW_S = 1.1


def compare_with_usual(views: Views, beats: Beats, times: Array) -> tuple[Array, Array]:
    """How like the usual one each P wave that peaks at `times` is; and whether each beat has none.

    A beat has none only if one would have shown. In noise, or with faint P waves, nothing is claimed.
    """
    following = beats.times.searchsorted(times).clip(max=len(beats) - 1)
    leading = np.abs(beats.times[following] - times) < _LEADS_A_BEAT_S
    bare = np.flatnonzero(np.bincount(following[leading], minlength=len(beats)) == 0)
    without_p = np.zeros(len(beats), bool)
    fit = beats.clean.T[: len(views.qrs_mv)] & (views.qrs_shares > _FADED)
    if len(times) < _LEAST_WAVES:
        bare = bare[np.diff(beats.times, prepend=np.nan)[bare] > _SLOW_S]
        flat = _largest_before(views, beats, bare, _FAINT_P_MV[:, None]) < _ABSENT
        without_p[bare] = (flat & fit[:, bare]).all(axis=0)
        return np.ones(len(times), np.float32), without_p

    # (views, leads, curves, waves)
    cuts = _CURVES @ windows(views.mv[: RESIDUAL + 1], views.index(times), _WAVE)
    weights = np.where(leading & (beats.labels[following] == "N"), np.float32(1), np.float32(_OTHERS_WEIGHT))
    mean_weights = moving_mean(weights, _NEIGHBOURS)

    def usually(values: Array) -> Array:
        rows = [moving_mean(row, _NEIGHBOURS) for row in (values * weights).reshape(-1, len(times))]
        return np.reshape(rows, values.shape) / mean_weights

    def over_leads(values: Array) -> Array:
        return (values * trust).sum(axis=1)

    usual = usually(cuts[WAVES])
    powers, misfits = (usual**2).sum(axis=1), ((cuts - usual) ** 2).sum(axis=2)
    scatter = usually(misfits[WAVES])
    trust = 1 / (scatter + 0.02 * powers + 1e-9)
    # Twice the product of the two waves over the sum of their squares, but with the noise left out.
    shared = 2 * over_leads((cuts * usual).sum(axis=2))
    unshared = np.maximum(over_leads(misfits - _NOISE_ALLOWED * scatter), 0)
    likeness = np.maximum(shared, 0) / (np.abs(shared) + unshared + 1e-9)

    nearest = times.searchsorted(beats.times[bare]).clip(max=len(times) - 1)
    best_lead = (powers * trust)[:, nearest].argmax(axis=0)
    sizes = _largest_before(views, beats, bare, usual[..., nearest])
    without_p[bare] = (sizes[best_lead, np.arange(len(bare))] < _ABSENT) & fit[best_lead, bare]
    return likeness.max(axis=0).astype(np.float32), without_p


def before_a_stray_complex(views: Views, times: Array) -> Array:
    """Whether something much sharper follows each P wave, in every lead, and yet no beat was found there.

    A beat that the detector missed must not pass for a blocked P wave.
    """
    peaks = views.index(times)
    rows = np.flatnonzero(~windows(views.in_qrs, peaks, _AFTER).any(axis=0))
    own, after = (
        np.abs(np.diff(windows(views.mv[: RESIDUAL + 1], peaks[rows], at), axis=2)).max(axis=2)
        for at in (_WAVE[::2], _AFTER)
    )
    found = np.zeros(len(times), bool)
    found[rows] = (after.min(axis=0) > _SHARPER * own[WAVES]).all(axis=0)
    return found


def _largest_before(views: Views, beats: Beats, rows: Array, usual: Array) -> Array:
    """(leads, rows): the largest wave before those beats, upright or not, as a share of `usual`."""
    stretches = windows(views.mv[WAVES], views.index(beats.qrs_limits()[0][rows]), _STRETCH)
    shapes = (_SOUGHT_CURVES @ stretches).reshape(len(stretches), len(_SOUGHT), len(_CURVES), len(rows))
    products = (shapes * usual[..., None, :, :]).sum(axis=2)
    return np.abs(products).max(axis=1) / ((usual**2).sum(axis=-2) + 1e-12)
