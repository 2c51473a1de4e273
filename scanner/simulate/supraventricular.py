"""Planted episodes in which the atria or the AV junction take over from the sinus node."""

import numpy as np

from scanner.core.types import Array
from scanner.simulate import forms, score
from scanner.simulate.composer import PAC_RETURN, Composer
from scanner.simulate.forms import ECTOPIC_P, FLUTTER_CYCLE_S, FLUTTER_WAVE, SINUS_P
from scanner.simulate.textures import Overlay, band_noise

_JUNCTIONAL_RR_S = 60 / 45
# From a flutter wave's onset to the R peak that it causes, by ratio. A rested AV node conducts sooner.
_FLUTTER_DELAY_S = {2: 0.375, 3: 0.35, 4: 0.335}


def af(c: Composer, seconds: float) -> None:
    """Skewed, uncorrelated intervals above the AV node's refractory time, with f waves in place of P."""
    start = c.now
    rr_s = fibrillation_intervals(c, seconds)
    c.run(rr_s[np.cumsum(rr_s) < seconds], "normal")
    fibrillate(c, start)
    c.run([1.3 * c.rr_s], "normal", SINUS_P)


def fibrillation_intervals(c: Composer, seconds: float) -> Array:
    """More than enough to fill the time."""
    rr_s = 0.36 + c.rng.gamma(3.2, 0.088, int(seconds / 0.36))
    return np.minimum(rr_s * (1 + 0.05 * band_noise(c.rng, len(rr_s), 1.0, 0.0003, 0.004)), 1.35)


def fibrillate(c: Composer, start: float) -> None:
    """The atria have been in fibrillation from then until now."""
    c.overlays.append(Overlay("f_waves", start + 0.2, c.now + 0.3, (0.024, 0.042)))
    c.plant("af", start, c.now)


def flutter(c: Composer, seconds: float) -> None:
    """Typical flutter, conducted 2:1, then variably, then 4:1, for a third of the time each."""
    third = int(seconds / FLUTTER_CYCLE_S / 3)
    variable = c.rng.choice([2, 3, 4], third, p=[0.45, 0.15, 0.4])
    ratios = np.concatenate([[2] * (third // 2), variable[np.cumsum(variable) <= third], [4] * (third // 4)])
    conducted = np.cumsum(ratios) - 2
    cycles_s = FLUTTER_CYCLE_S + c.rng.normal(0, 0.001, conducted[-1] + 3)
    onsets = c.now + 0.3 + np.cumsum(cycles_s) - cycles_s[0]
    c.atria(onsets, FLUTTER_WAVE)
    delays_s = np.array([_FLUTTER_DELAY_S[ratio] for ratio in ratios]) + c.rng.normal(0, 0.003, len(ratios))
    c.run(np.diff(onsets[conducted] + delays_s, prepend=c.now), "normal")
    c.plant("flutter", onsets[0], onsets[-1] + FLUTTER_CYCLE_S)
    c.run([0.3 + 1.2 * c.rr_s], "normal", SINUS_P)


def junctional_rhythm(c: Composer, seconds: float) -> None:
    """The sinus node slows until the junction escapes, with no P wave to be seen, and later overtakes it."""
    slowing_s = np.linspace(c.rr_s, _JUNCTIONAL_RR_S, 5)[1:-1]
    c.run(slowing_s, "normal", SINUS_P)
    count = max(int((seconds - 2 * slowing_s.sum()) / _JUNCTIONAL_RR_S), 3)
    times = c.run(_JUNCTIONAL_RR_S + c.rng.normal(0, 0.008, count), "normal")
    c.plant("junctional_rhythm", times[0], times[-1])
    c.run(slowing_s[::-1], "normal", SINUS_P)


def blocked_pac(c: Composer, seconds: float) -> None:
    """The P wave comes just after the T wave."""
    _blocked_pac(c, 0.04)


def blocked_pac_on_t(c: Composer, seconds: float) -> None:
    """The P wave lies on top of the T wave, and blunts it."""
    _blocked_pac(c, -0.085)


def _blocked_pac(c: Composer, after_t_end_s: float) -> None:
    """An ectopic P wave finds the AV node refractory. It resets the sinus node, as any PAC does."""
    t_end = c.now - score.ONSET_TO_R_S + score.QT_AT_60_S * c.rr_s**score.QT_EXPONENT
    peak = t_end + after_t_end_s
    onset = np.array([peak - forms.p_peaks_s()[ECTOPIC_P]])
    c.atria(onset, ECTOPIC_P)
    c.conduct(onset + PAC_RETURN * c.rr_s, np.array([c.pr_s]))
    c.plant("blocked_pac", peak, peak)
