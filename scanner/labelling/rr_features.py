"""What the intervals say of each beat. All are logs of seconds, or of ratios."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.kernels.running import means_beside, moving_mean, running_ranks
from scanner.models.features import Features, beside

LONGEST_RR_S = 4.0
_MAY_HIDE_A_BEAT = 1.5  # an interval over the usual one; the pause after a premature beat is mostly less
ABRUPT = 0.17  # a change of the median interval by this much within a few beats starts or ends a run


@dataclass(frozen=True, eq=False)
class Intervals:
    before: Array
    after: Array
    usual: Array  # the local median
    step: Array  # from the interval before
    plateau: Array  # how much faster than before or after it the stretch is, if it began or ended abruptly
    standing: Features  # the interval among those near and far, and how uneven the rhythm is


def intervals(times: Array, unreadable: Array | None = None, gaps: Array | None = None) -> Intervals:
    """Of beats at `times` (beats,) in seconds. `unreadable` and `gaps` are span sets."""
    rr_s = np.diff(times).astype(np.float32).clip(0.15, LONGEST_RR_S) if len(times) > 1 else np.ones(1, "f4")
    if gaps is not None and len(gaps) and len(times) > 1:
        rr_s = _without_hidden_beats(rr_s, spans.overlaps(gaps, times[:-1], times[1:]))
    ends = rr_s[:5].mean(keepdims=True), rr_s[-5:].mean(keepdims=True)
    rr_s = np.concatenate([ends[0], ends[0], rr_s, ends[1]])[: len(times) + 2]
    rr = np.log(rr_s)
    before, after, step = rr[1:-1], rr[2:], rr[1:-1] - rr[:-2]
    paired = np.log(0.5 * (rr_s[1:-1] + rr_s[2:]))
    usual = running_ranks(paired, 7, (0.5, 0.5, 0.5))[0]
    far = running_ranks(usual[::8].copy(), 40, (0.1, 0.5, 0.9)).repeat(8, axis=1)[:, : len(times)]
    plateaus = _plateaus(running_ranks(_bridged(before, times, unreadable), 3, (0.5, 0.5, 0.5))[0], usual)
    standing = Features.of(
        among_near=before - running_ranks(before, 15, (0.15, 0.5, 0.85)),
        among_far=usual - far,
        unevenness=np.log(running_ranks(np.abs(step), 15, (0.25, 0.5, 0.75)) + 0.01),
        plateau=plateaus,
    )
    return Intervals(before, after, usual, step, np.maximum(plateaus[0], plateaus[2]), standing)


def _without_hidden_beats(rr_s: Array, broken: Array) -> Array:
    """`rr_s`, with the usual interval in place of each long one that is `broken` by a gap.

    Such an interval may hold several. Taken for one, it would make the beats around it look early.
    """
    if not broken.any():
        return rr_s
    whole = np.flatnonzero(~broken)
    level = _level(rr_s, whole) if len(whole) else np.quantile(rr_s, 0.1)
    return np.where(broken & (rr_s > _MAY_HIDE_A_BEAT * level), level, rr_s).astype(np.float32)


def _bridged(rr: Array, times: Array, unreadable: Array | None) -> Array:
    """`rr` carried across unreadable time, whose stray beats would make what follows look like a run."""
    if unreadable is None or not len(unreadable):
        return rr
    known = np.flatnonzero(~spans.overlaps(unreadable, times - np.exp(rr) - 1, times + 1))
    if not len(known):
        return rr
    bridged = _level(rr, known).astype(np.float32)
    bridged[known] = rr[known]
    return bridged


def _level(rr: Array, known: Array) -> Array:
    """The local median of the intervals at the rows `known`, carried across the others."""
    return np.interp(np.arange(len(rr)), known, running_ranks(rr[known], 3, (0.5, 0.5, 0.5))[0])


def timing_features(rr: Intervals) -> Features:
    """Prematurity, the pause that follows, the intervals around, and how uneven the rhythm is."""
    return Features.of(
        rr_around=beside(rr.before, range(-3, 4)) - rr.usual,
        rr_step=rr.step,
        next_rr_step=rr.after - rr.before,
        log_rr=rr.before,
        compensation=np.log(np.exp(rr.before) + np.exp(rr.after)) - rr.usual,
        rr=rr.standing,
    )


def rhythm_features(rr: Intervals, conducted: Array) -> Features:
    """The timing as `sequence_labeller` reads it. `conducted` is each beat's probability of being N or S."""
    last, second_last = beside(conducted, [-1, -2])
    both = conducted * last
    steady, size = both * second_last, np.abs(rr.step)
    # An early beat, and the pause after one, say little of the sinus rate.
    calm = both * (rr.step > -0.08) * (rr.after - rr.before < 0.08) * (rr.step < 0.15)
    shares = [moving_mean(steady * (size > limit), 20) for limit in (0.03, 0.1)]
    early = rr.before - rr.usual
    return Features.of(
        log_rr=rr.before,
        prematurity=np.array([early, np.arcsinh(early * 20)]),
        rr_step=np.array([rr.step, np.arcsinh(rr.step * 40)]),
        rr_over_sinus=rr.before - means_beside(rr.before[None], 0.15 * calm + 0.004 * both + 1e-6),
        uneven_share=np.array(shares) / (moving_mean(steady, 20) + 0.02),
        rr=rr.standing,
    )


@kernel
def _plateaus(rr: Array, usual: Array) -> Array:
    """How far, and how abruptly, the rate rose into the fast stretch that holds each beat; and fell after it.

    A supraventricular run starts and stops within a beat, where sinus tachycardia takes many. The slower
    rate must have been the `usual` one, since a few compensatory pauses say nothing of the sinus rate.
    """
    out = np.empty((4, len(rr)), np.float32)
    for side, way in enumerate((1, -1)):
        level = jump = np.float32(0)
        for step in range(len(rr)):
            n = step if way > 0 else len(rr) - 1 - step
            earlier = min(rr[n - way * min(step, 3)], usual[n - way * min(step, 5)])
            if earlier - rr[n] > max(ABRUPT, jump):
                level, jump = earlier, earlier - rr[n]
            elif level - rr[n] < 0.4 * jump:
                jump = np.float32(0)
            out[2 * side, n], out[2 * side + 1, n] = (level - rr[n]) * (jump > 0), jump
    return out
