"""Each beat against the sinus node's clock: how early it is, and whether the pause after it is compensatory.

A PVC leaves the sinus node alone, so the two intervals around it add up to two cycles. A PAC resets it.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import means_beside, moving_mean, usual
from scanner.labelling.rr_features import Intervals
from scanner.models.features import Features, beside


@dataclass(frozen=True, eq=False)
class SinusClock:
    """Each array is (beats,)."""

    log_cycle: Array  # of seconds
    on_time: Array  # 0 to 1: how surely the beat is a plain one of the underlying rhythm
    features: Features


def sinus_clock(rr: Intervals, conducted: Array, normal: Array) -> SinusClock:
    """`conducted` and `normal`, (beats,), are the probabilities of N or S, and of N."""
    last, second_last = beside(conducted, [-1, -2])
    last_normal = beside(normal, [-1])[0]
    # The median of the intervals around stands in where there are no two normal beats in a row.
    plain = (normal * last_normal * (rr.after - rr.before < 0.1) * (rr.step < 0.15) + 0.01).astype(np.float32)
    known = np.where(plain > 0.1, rr.before, rr.usual)
    sides = means_beside(known[None], 0.4 * plain)[:, 0]
    log_cycle = usual(known, plain, 0.25) if len(known) > 1 else known
    early = rr.before - log_cycle
    scatter = usual(np.abs(early).clip(max=0.25), plain, 0.03) + 0.006
    around = np.log(np.exp(rr.before) + np.exp(rr.after)) - log_cycle
    features = Features.of(
        prematurity=np.vstack([np.arcsinh(15 * (rr.before - sides)), np.arcsinh(early / scatter)]),
        return_cycle=np.arcsinh(10 * (rr.after - log_cycle)),
        lengthening=np.arcsinh((rr.after - rr.before) / scatter),
        compensation=np.arcsinh(20 * (around - np.log(2))),
        off_beat=np.log(np.minimum(np.abs(around - np.log(2)), 0.5 * np.abs(around - 0.05)) + 0.01),
        long_short=np.arcsinh(5 * rr.step) * last,
        after_ectopic=np.array([last, second_last]),
        log_scatter=np.log(scatter),
        plain_share=moving_mean(plain, 10),
    )
    on_time = normal**2 * np.exp(-((np.minimum(early, 0) / 0.08) ** 2)) + 1e-3
    return SinusClock(log_cycle, on_time.astype(np.float32), features)
