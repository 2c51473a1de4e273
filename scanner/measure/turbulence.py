"""Heart rate turbulence: how the sinus node speeds up and then slows down after a PVC."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.measure.findings import Findings
from scanner.measure.hrv import NN_RANGE_S
from scanner.measure.intervals import counted, in_sinus
from scanner.measure.missing import NO_BEATS, Missing

BEFORE, AFTER = 5, 15  # the normal intervals needed before the coupling interval and after the pause
MAX_COUPLING_RATIO = 0.8
MIN_PAUSE_RATIO = 1.2
MAX_DEVIATION = 0.2  # of a normal interval, from the mean of those before
MAX_STEP_MS = 200.0
MIN_PVCS = 5
SLOPE_INTERVALS = 5
NORMAL_SLOPE_MS = 2.5


@dataclass(frozen=True)
class Turbulence:
    pvcs: int  # that were fit to use
    onset_pct: float  # normally below 0
    slope_ms: float  # per interval; normally above NORMAL_SLOPE_MS
    tachogram_ms: tuple[float, ...]  # the mean of BEFORE intervals, coupling, pause, and AFTER intervals

    @property
    def category(self) -> int:
        """How many of onset and slope are abnormal."""
        return (self.onset_pct >= 0) + (self.slope_ms <= NORMAL_SLOPE_MS)


def measure_turbulence(findings: Findings) -> Turbulence | Missing:
    timing = findings.timing
    if not timing.readable.any():
        return NO_BEATS
    pvcs = np.flatnonzero(counted(findings, timing, "V"))
    if not len(pvcs):
        return Missing("no PVCs")
    sinus = in_sinus(findings, timing)
    if not sinus[pvcs].any():
        return Missing(
            "atrial fibrillation" if timing.within(findings.af)[pvcs].all() else "no PVCs in sinus rhythm"
        )
    pvcs = pvcs[(pvcs > BEFORE) & (pvcs + AFTER + 1 < len(timing.times))]
    others = np.cumsum(np.concatenate([[False], ~timing.labelled("N") | ~sinus]))
    pvcs = pvcs[others[pvcs + AFTER + 2] - others[pvcs - BEFORE - 1] == 1]

    rr_ms = 1e3 * timing.rr_s[pvcs[:, None] + np.arange(-BEFORE, AFTER + 2)]
    before, coupling, pause, after = np.split(rr_ms, [BEFORE, BEFORE + 1, BEFORE + 2], axis=1)
    usual = before.mean(axis=1, keepdims=True)
    checks = [
        coupling <= usual * MAX_COUPLING_RATIO,
        pause >= usual * MIN_PAUSE_RATIO,
    ]
    for nn in (before, after):
        checks.append((nn >= 1e3 * NN_RANGE_S[0]) & (nn <= 1e3 * NN_RANGE_S[1]))
        checks += [np.abs(nn - usual) <= MAX_DEVIATION * usual, np.abs(np.diff(nn)) <= MAX_STEP_MS]
    fit = np.hstack(checks).all(axis=1)
    if fit.sum() < MIN_PVCS:
        return Missing(f"under {MIN_PVCS} single PVCs amid steady normal rhythm")

    onsets = after[fit, :2].sum(axis=1) / before[fit, -2:].sum(axis=1) - 1
    steps = np.arange(SLOPE_INTERVALS) - (SLOPE_INTERVALS - 1) / 2
    slopes_ms = sliding_window_view(after[fit].mean(axis=0), SLOPE_INTERVALS) @ steps / (steps @ steps)
    tachogram_ms = tuple(rr_ms[fit].mean(axis=0).tolist())
    return Turbulence(int(fit.sum()), 100 * float(onsets.mean()), float(slopes_ms.max()), tachogram_ms)
