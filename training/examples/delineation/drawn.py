"""Beats drawn from lobes, whose limits are known exactly."""

from functools import partial

import numpy as np

from scanner.core.types import Array
from training.examples.delineation.waveforms import SOURCE_S, Waveforms, lobe

_lobe = partial(lobe, SOURCE_S)


def drawn_waveforms(rng: np.random.Generator, count: int) -> Waveforms:
    """Beats built from lobes. They supply the wide, notched and paced forms that the marked records lack."""

    def beat(low: float, high: float) -> Array:
        return rng.uniform(low, high, (count, 1, 1))

    def lead(low: float, high: float) -> Array:
        return rng.uniform(low, high, (count, 2, 1))

    def size(mv: float) -> Array:
        return rng.normal(0, mv, (count, 2, 1))

    wide = beat(0, 1) < 0.4
    width = np.where(wide, beat(0.12, 0.21), beat(0.07, 0.12))
    on, off = -width / 2, width / 2
    rr = np.exp(beat(np.log(0.36), np.log(1.6)))
    end = np.clip(on + beat(0.33, 0.48) * rr**0.4 + 0.6 * (width - 0.09), off + 0.13, rr + on)

    main = np.sign(size(1)) * lead(0.5, 1.5)
    peak = lead(0.3, 0.65)
    qrs = main * _lobe(on + width * lead(0, 0.2), on + width * peak, off - width * lead(0, 0.25))
    qrs += main * (size(0.15) - 0.1) * _lobe(on, on + width * lead(0.12, 0.25), on + width * lead(0.35, 0.5))
    qrs += main * (size(0.4) - 0.2) * _lobe(on + width * lead(0.35, 0.55), on + width * lead(0.65, 0.8), off)
    notch = on + width * lead(0.3, 0.7)
    qrs += size(0.3) * wide * _lobe(notch - 0.02, notch, notch + 0.02)
    # Pre-excited and fusion beats start with a slow shoulder, which is no P wave.
    sharp = on + width * beat(0.35, 0.55)
    slurred = main * _lobe(sharp, (sharp + off) / 2, off)
    shoulder = _lobe(on, on + width * lead(0.2, 0.45), off - width * lead(0, 0.35))
    qrs = np.where(wide & (beat(0, 1) < 0.25), slurred + main * lead(0.1, 0.5) * shoulder, qrs)

    biphasic = (beat(0, 1) < 0.3) & (lead(0, 1) < 0.8)
    height = np.where(wide, -main * lead(0.1, 0.5), main * (0.1 + size(0.22)))
    height = np.where(biphasic, main * lead(0.03, 0.2), height)
    fall = np.minimum(beat(0.08, 0.16) + wide * beat(-0.05, 0.1).clip(0), 0.6 * (end - off))
    t_end = end + 0.015 + size(0.012) + size(0.03) * (beat(0, 1) < 0.2)
    t_peak = np.maximum(t_end - fall * lead(0.85, 1.15), off)
    t_end = np.maximum(t_end, t_peak + 0.06)
    wave = height * _lobe(np.maximum(t_peak - lead(0.12, 0.3), on), t_peak, t_end, lead(1.8, 3))
    early = off + (t_peak - off) * lead(0.4, 0.8)
    wave += size(0.12) * (lead(0, 1) < 0.3) * _lobe(on, early, t_end - 0.03)
    sag = _lobe(on - 0.1, t_peak - lead(0.06, 0.14), t_peak + lead(0, 0.03), lead(0.7, 2))
    wave -= height * lead(0.3, 3) * biphasic * sag * (SOURCE_S - on).clip(0, width) / width
    rise = np.clip((SOURCE_S - on) / width, 0, 1)
    wave += (
        (size(0.05) + wide * height * lead(0, 0.5))
        * rise
        * np.clip((t_peak + fall / 2 - SOURCE_S) / 0.15, 0, 1)
    )
    u_wave = _lobe(end - beat(0.01, 0.06), end + beat(0.05, 0.12), end + beat(0.2, 0.3))
    wave += height * beat(-0.5, 1).clip(0) ** 2 * lead(0, 0.6) * u_wave

    p_size, p_peak = size(0.08) * (beat(0, 1) < 0.75), on - beat(0.06, 0.16)
    for shift in (0, rr):
        wave += p_size * _lobe(p_peak + shift - 0.06, p_peak + shift, p_peak + shift + 0.055)
    wave += height * _lobe(t_peak - rr - 0.2, t_peak - rr, t_end - rr)
    premature = on + beat(-0.1, 0.04)
    wave += size(0.25) * (wide & (beat(0, 1) < 0.4)) * _lobe(premature - 0.3, premature - 0.11, premature)
    spike = size(0.5) * (wide & (beat(0, 1) < 0.25)) * _lobe(on - 0.006, on + 0.008, on + 0.022)
    mv = qrs + wave + spike
    limits = np.concatenate([on - 0.002, off - 0.003, end], axis=2)[:, 0]
    return Waveforms(mv.astype(np.float32), limits, rr[:, 0, 0])
