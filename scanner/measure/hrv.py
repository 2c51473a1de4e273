"""Heart rate variability, in the measures of the 1996 Task Force, and deceleration capacity."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.clock import HOUR_S, format_duration
from scanner.core.columns import medians_of_five, shifted
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.intervals import nn_intervals
from scanner.measure.missing import NO_BEATS, Missing

NN_RANGE_S = (0.3, 2.0)
MAX_NN_DEVIATION = 0.2  # from the median of five; fixed, so that figures compare between studies
MIN_NN_S = 240.0  # the standard short recording is five minutes
MIN_NN_SHARE = 0.5  # of the intervals outside AF; with fewer, ectopy shapes those that remain
MAX_AF_SHARE = 0.9  # beyond this, the little that remains is as likely to be AF that was missed
LONG_TERM_S = 18 * HOUR_S  # the published norms for 24 hours need this much
SEGMENT_S = 300.0
MIN_SEGMENTS = 3
SEGMENT_COVER = 0.5  # of a segment's time, for its mean and SD
SPECTRUM_COVER = 0.8  # and for its spectrum
VLF_STRETCH_S = HOUR_S  # ten cycles of the band's slowest wave, as the Task Force asks
VLF_STEP_S = 900.0
VLF_HZ = (0.003, 0.04)
VLF_RESAMPLED_HZ = 1.0
VLF_BRIDGED_S = 10.0  # a straight line across a longer gap no longer follows the band's fastest wave
TRIANGULAR_MIN_S = 1200.0
TRIANGULAR_BIN_MS = 1000 / 128
RESAMPLED_HZ = 4.0
BANDS_HZ = ((0.04, 0.15), (0.15, 0.40))
MAX_DECELERATION = 0.05  # a larger lengthening is taken for an artifact


@dataclass(frozen=True)
class Hrv:
    nn_count: int
    nn_s: float  # the time that the NN intervals cover
    note: str  # why the figures cannot be read against 24-hour norms; "" if they can
    mean_nn_ms: float
    sdnn_ms: float
    sdann_ms: float | Missing
    sdnn_index_ms: float | Missing
    rmssd_ms: float | Missing
    pnn50_pct: float | Missing
    triangular_index: float | Missing
    vlf_ms2: float | Missing
    lf_ms2: float | Missing
    hf_ms2: float | Missing
    lf_hf: float | Missing


def without_outliers(findings: Findings) -> Array:
    """(beats,) bool: those that end an NN interval close to the median of its neighbours.

    That drops the intervals around a missed or mislabelled beat.
    """
    timing = findings.timing
    normal = nn_intervals(findings, timing) & (timing.rr_s >= NN_RANGE_S[0]) & (timing.rr_s <= NN_RANGE_S[1])
    rr_s = timing.rr_s[normal]
    if len(rr_s) >= 5:
        usual_s = np.pad(medians_of_five(rr_s), 2, mode="edge")
        normal[normal.copy()] = np.abs(rr_s - usual_s) <= usual_s * MAX_NN_DEVIATION
    return normal


def sinus_shortfall(findings: Findings, normal: Array) -> Missing | None:
    """Why the recording says too little about the sinus node, if it does."""
    timing = findings.timing
    if not timing.readable.any():
        return NO_BEATS
    outside_af = np.count_nonzero(timing.joined & ~timing.in_af)
    too_short = timing.rr_s[normal].sum() < MIN_NN_S
    af_share = spans.total_s(findings.af) / max(spans.total_s(findings.readable), 1e-9)
    if af_share > MAX_AF_SHARE or (too_short and af_share > 0.5):
        return Missing("atrial fibrillation")
    main = findings.rhythms.predominant() or "sinus"
    if too_short and findings.atria_read and main not in ("sinus", "paced"):
        return Missing("no sinus rhythm could be seen" if main == "unknown" else "too little sinus rhythm")
    if np.count_nonzero(normal) < MIN_NN_SHARE * outside_af:
        paced = 4 * np.count_nonzero(timing.labelled("P")) > outside_af
        return Missing("paced rhythm" if paced else "too few normal beats in a row")
    return Missing(f"under {format_duration(MIN_NN_S)} of normal rhythm") if too_short else None


def measure_hrv(findings: Findings) -> Hrv | Missing:
    timing = findings.timing
    normal = without_outliers(findings)
    if shortfall := sinus_shortfall(findings, normal):
        return shortfall
    times, nn_ms = timing.times[normal], 1e3 * timing.rr_s[normal]
    nn_s = float(nn_ms.sum() / 1e3)
    # Successive differences are taken only between intervals that share a beat.
    steps_ms = np.diff(nn_ms)[shifted(normal, 1)[normal][1:]]
    no_steps = Missing("no three normal beats in a row")
    sdann_ms, sdnn_index_ms = _segment_figures(times, nn_ms)
    nn50 = np.count_nonzero(np.abs(steps_ms) > 50 + 1e-3)
    lf_ms2, hf_ms2, lf_hf = _band_powers(times, nn_ms)
    triangular: float | Missing = Missing(f"under {format_duration(TRIANGULAR_MIN_S)} of normal rhythm")
    if nn_s >= TRIANGULAR_MIN_S:
        triangular = len(nn_ms) / int(np.bincount((nn_ms / TRIANGULAR_BIN_MS + 1e-6).astype(np.int64)).max())
    note = (
        f"From {format_duration(nn_s)} of normal rhythm; 24-hour norms need {format_duration(LONG_TERM_S)}."
    )
    return Hrv(
        nn_count=len(nn_ms),
        nn_s=nn_s,
        note=note if nn_s < LONG_TERM_S else "",
        mean_nn_ms=float(nn_ms.mean()),
        sdnn_ms=float(nn_ms.std(ddof=1)),
        sdann_ms=sdann_ms,
        sdnn_index_ms=sdnn_index_ms,
        rmssd_ms=float(np.sqrt(np.mean(steps_ms**2))) if len(steps_ms) else no_steps,
        pnn50_pct=100 * int(nn50) / len(nn_ms) if len(steps_ms) else no_steps,
        triangular_index=triangular,
        vlf_ms2=_vlf_power(times, nn_ms, findings.duration_s),
        lf_ms2=lf_ms2,
        hf_ms2=hf_ms2,
        lf_hf=lf_hf,
    )


def _segments(times: Array, nn_ms: Array, cover: float) -> tuple[Array, Array, Array]:
    """Each interval's segment; the segments that are covered well enough; and their mean intervals."""
    segment = (times / SEGMENT_S).astype(np.int64)
    sums_ms = np.bincount(segment, nn_ms)
    kept = np.flatnonzero(sums_ms >= 1e3 * cover * SEGMENT_S)
    return segment, kept, sums_ms[kept] / np.bincount(segment)[kept]


def _segment_figures(times: Array, nn_ms: Array) -> tuple[float, float] | tuple[Missing, Missing]:
    segment, kept, means_ms = _segments(times, nn_ms, SEGMENT_COVER)
    if len(kept) < MIN_SEGMENTS:
        missing = Missing(f"under {MIN_SEGMENTS} five-minute segments of normal rhythm")
        return missing, missing
    counts = np.bincount(segment)[kept]
    variances = (np.bincount(segment, nn_ms**2)[kept] - counts * means_ms**2) / (counts - 1)
    return float(means_ms.std(ddof=1)), float(np.sqrt(variances.clip(0)).mean())


def _band_powers(times: Array, nn_ms: Array) -> list[float | Missing]:
    """LF and HF, each the mean over five-minute segments, and LF over HF."""
    _, kept, means_ms = _segments(times, nn_ms, SPECTRUM_COVER)
    if not len(kept):
        return [Missing("no five minutes of nearly unbroken normal rhythm")] * 3
    points = int(SEGMENT_S * RESAMPLED_HZ)
    hz = np.fft.rfftfreq(points, 1 / RESAMPLED_HZ)
    hz = hz[hz < BANDS_HZ[-1][1]]
    taper = np.hanning(points + 1)[:-1]
    power_ms2 = np.zeros(len(hz))
    for part in np.array_split(np.arange(len(kept)), len(kept) // 512 + 1):
        series = np.interp(kept[part, None] * SEGMENT_S + np.arange(points) / RESAMPLED_HZ, times, nn_ms)
        series -= np.average(series, axis=1, weights=taper)[:, None]
        spectra = np.abs(np.fft.rfft(series * taper)[:, : len(hz)]) ** 2
        # Straight lines between beats damp a wave of f cycles a beat by sinc(f)^2, which is undone here.
        cycles_per_beat = hz * means_ms[part, None] / 1e3
        power_ms2 += (spectra / np.sinc(np.minimum(cycles_per_beat, 0.5)) ** 4).sum(axis=0)
    power_ms2 *= 2 / (points * np.sum(taper**2) * len(kept))
    lf, hf = (float(power_ms2[(hz >= low) & (hz < high)].sum()) for low, high in BANDS_HZ)
    return [lf, hf, lf / hf if hf > 1e-6 else Missing("the rate does not vary")]


def _vlf_power(times: Array, nn_ms: Array, duration_s: float) -> float | Missing:
    """The mean over overlapping hours. Five minutes hold one cycle of the slowest waves, and lose them."""
    points = int(VLF_STRETCH_S * VLF_RESAMPLED_HZ)
    grid_s = np.arange(round(duration_s * VLF_RESAMPLED_HZ)) / VLF_RESAMPLED_HZ
    series = np.interp(grid_s, times, nn_ms)
    covered = spans.union(np.column_stack([times - nn_ms / 1e3, times]), bridge_s=VLF_BRIDGED_S)
    known = spans.contains(covered, grid_s)
    hz = np.fft.rfftfreq(points, 1 / VLF_RESAMPLED_HZ)
    band, taper = (hz >= VLF_HZ[0]) & (hz < VLF_HZ[1]), np.hanning(points + 1)[:-1]
    powers_ms2 = []
    for first in range(0, len(grid_s) - points + 1, int(VLF_STEP_S * VLF_RESAMPLED_HZ)):
        part, present = series[first : first + points], known[first : first + points]
        if present.mean() >= SPECTRUM_COVER:
            spectrum = np.fft.rfft((part - np.average(part, weights=taper)) * taper)[band]
            # A gap has next to no power in the band, so it has no share in the mean either.
            powers_ms2.append(2 * np.sum(np.abs(spectrum) ** 2) / (points * np.sum(taper[present] ** 2)))
    return float(np.mean(powers_ms2)) if powers_ms2 else Missing("no hour of nearly unbroken normal rhythm")


def deceleration_capacity_ms(findings: Findings) -> float | Missing:
    """By phase-rectified averaging: (X0 + X1 - X-1 - X-2) / 4 around each interval longer than the last."""
    timing = findings.timing
    normal = without_outliers(findings)
    if shortfall := sinus_shortfall(findings, normal):
        return shortfall
    rr_ms = 1e3 * timing.rr_s
    rows = np.flatnonzero(normal & shifted(normal, -1) & shifted(normal, 1) & shifted(normal, 2))
    longer = rr_ms[rows] / rr_ms[rows - 1] - 1
    anchors = rows[(longer > 1e-6) & (longer <= MAX_DECELERATION)]
    if not len(anchors):
        return Missing("the rate does not vary")
    return float(np.mean(rr_ms[anchors] + rr_ms[anchors + 1] - rr_ms[anchors - 1] - rr_ms[anchors - 2]) / 4)
