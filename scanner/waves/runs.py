"""Settles ventricular runs and VF: what the labeller and the VF detector found, against the second look.

A run that the second look is sure of stands, and gets the beats that the detector lost. One that it denies,
in noise, is noise. Whatever lies between is a possible VT, for the operator.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import RUN_BEATS, Beats
from scanner.core.columns import link_spans, shifted, steps
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.core.types import Array
from scanner.shapespace.signatures import similarity
from scanner.triangles.conditioning import Piece
from scanner.waves.cycles import SLOWEST_RR_S, is_flutter, steadiness, too_slow_for_flutter
from scanner.waves.lost_beats import run_times, with_run
from scanner.waves.second_look import SURE_BEAT, SecondLook

# Mean probabilities of a ventricular run.
INSIDE, POSSIBLE, FIRM, SURE, SURE_IN_NOISE = 0.4, 0.6, 0.7, 0.85, 0.93
DENIED, DOUBTED, RULED_OUT = 0.2, 0.1, 0.04

_LEAD_IN_S, _NOISY = 8.0, 0.3  # the share of noise in that time before VF
_LONG_VF_S, _SAME_VF_S = 15.0, 120.0
_FAST_RR_S, _MIXED_BEATS = 0.6, 5
_STEADY_BEATS, _SOME_V, _STEADY = 10, 0.15, 0.6
_IS_QRS, _SAME_FORM = 0.6, 0.9
_VERY_WIDE_S = 0.2  # wider than bundle branch block makes a QRS
_LEAST_DOUBT_S = 1.8
_PACED_RR_S = 1.2
_LEAST_S = 0.7
_MOSTLY = 0.75  # a run may hold a few beats that the labeller took for plain


@dataclass(frozen=True, eq=False)
class Runs:
    """The beats, and span sets in seconds."""

    beats: Beats
    noise: Array
    vf: Array
    possible: Array


def _v_runs(beats: Beats) -> Array:
    """The span set of three or more V beats in a row, with a guard at each end."""
    wide = beats.labelled("V")
    links = wide & shifted(wide, 1) & (steps(beats.times, -np.inf) < SLOWEST_RR_S)
    groups = link_spans(beats.times, links) + [-BEAT_GUARD_S, BEAT_GUARD_S]
    return spans.union(groups[spans.count(beats.times, groups) >= RUN_BEATS])


def settle_vf(piece: Piece, beats: Beats, look: SecondLook, noise: Array, vf: Array) -> Runs:
    """VF that is brief or comes out of noise needs more of the second look, and steady flutter nothing."""
    if not len(vf):
        return Runs(beats, spans.union(noise), vf, vf)
    long = np.diff(vf)[:, 0] >= _LONG_VF_S
    # To the second look fine VF is a pause. Either way, it sees no beats that go on under an artifact.
    belief = look.means(look.ventricular, vf) + long * look.means(look.pause, vf)
    in_noise = np.diff(spans.seconds_before(noise, vf[:, :1] - [_LEAD_IN_S, 0]))[:, 0] > _NOISY * _LEAD_IN_S
    steady = np.array([min(steadiness(piece, stretch)) > _STEADY for stretch in vf], bool)
    sure = belief >= np.select([in_noise & long, in_noise, steady, long], [FIRM, np.inf, 0, DENIED], SURE)
    # A shock leaves noise, and the VF that comes back after it is no less real.
    sure |= (belief >= DENIED) & spans.overlaps(spans.union(vf[sure] + [-_SAME_VF_S, _SAME_VF_S]), *vf.T)
    beats = beats.take(~spans.contains(vf, beats.times))
    return Runs(beats, spans.union(noise, vf[~sure]), vf[sure], vf[~sure & (belief >= RULED_OUT)])


def settle_runs(piece: Piece, look: SecondLook, spikes: Array, before: Runs, allow_vf: bool = True) -> Runs:
    """After `settle_vf`, for pacing spikes at `spikes` (n,) seconds. New beats have a neighbour's columns.

    Without `allow_vf`, ventricular flutter is taken for a run.
    """
    beats, noise = before.beats, before.noise
    found = _v_runs(beats)
    belief = look.means(look.ventricular, found)
    fit = (beats.clean[:, 0] | beats.clean[:, 1]) & (beats.confidence > SURE_BEAT)
    unfit = beats.times[~fit & (look.qrs_at(beats.times) < _IS_QRS)]
    denied = (belief < DENIED) & (spans.count(unfit, found) > 0)
    possible = [before.possible, found[denied & (belief >= DOUBTED) & ~spans.overlaps(noise, *found.T)]]
    noise = spans.union(noise, found[denied])
    flutter: list[Array] = []
    possible += [_mixed_runs(beats), _steady_waves(piece, beats, spikes)]

    settled = spans.union(before.vf, before.possible)
    seen = spans.lasting(spans.subtract(look.where(look.ventricular > INSIDE), settled), _LEAST_S)
    seen = seen[spans.count(spikes, seen) * _PACED_RR_S < np.diff(seen)[:, 0]]
    belief = look.means(look.ventricular, seen)
    plain = beats.take(fit & ~beats.labelled("V") if (belief >= POSSIBLE).any() else slice(0))
    for stretch, mean in zip(seen[belief >= POSSIBLE], belief[belief >= POSSIBLE], strict=True):
        alone = stretch[None]
        readable = 2 * spans.total_s(spans.intersect(noise, alone)) < spans.total_s(alone)
        sure = mean >= (SURE if readable else SURE_IN_NOISE)
        if not len(beats) or (allow_vf and is_flutter(piece, stretch)):
            (flutter if sure and readable else possible).append(alone)
            continue
        times = run_times(piece, beats, look, stretch)
        odd = np.flatnonzero(~np.isin(times, _of_plain_form(beats, plain, stretch)))
        if sure and len(odd) >= max(RUN_BEATS, _MOSTLY * (np.ptp(odd) + 1 if len(odd) else 0)):
            beats = with_run(beats, times[odd[0] : odd[-1] + 1], look)
            noise = spans.subtract(noise, alone)
        elif readable and spans.overlaps(found[~denied], *alone.T)[0]:
            continue
        elif (len(odd) > RUN_BEATS and spans.total_s(alone) >= _LEAST_DOUBT_S) or (
            sure and len(times) > _MIXED_BEATS
        ):
            possible.append(alone)
    vf = spans.union(before.vf, *flutter)
    slow = np.array([len(beats) > 0 and too_slow_for_flutter(piece, stretch) for stretch in vf], bool)
    for stretch in vf[slow]:
        beats = with_run(beats, run_times(piece, beats, look, stretch), look)
    noise, vf = spans.subtract(noise, vf[slow]), vf[~slow]
    return Runs(
        beats.take(~spans.contains(vf, beats.times)), noise, vf, spans.subtract(spans.union(*possible), vf)
    )


def _of_plain_form(beats: Beats, plain: Beats, stretch: Array) -> Array:
    """The times in `stretch` of the `plain` beats, and of those in their form that are not labelled V."""
    inside = beats.take(beats.between(*stretch))
    nearby = plain.take(plain.between(*stretch + [-_LEAD_IN_S, _LEAD_IN_S]))
    if not len(nearby):
        return np.empty(0)
    same = similarity(inside.signatures, np.median(nearby.signatures, axis=0)) > _SAME_FORM
    return inside.times[np.isin(inside.times, nearby.times) | (same & (inside.labels != "V"))]


def _mixed_runs(beats: Beats) -> Array:
    """The span set of fast S runs that may be VT: doubtful ones with a sign of V, and very wide ones."""
    ectopic = beats.labelled("S") | beats.labelled("V") | beats.labelled("F")
    early = ectopic & (steps(beats.times, -np.inf) < _FAST_RR_S)
    firsts, stops = spans.lasting(spans.runs(early), _MIXED_BEATS).T
    if not len(firsts):
        return spans.empty()
    very_wide = beats.offsets - beats.onsets >= _VERY_WIDE_S
    columns = [beats.labels == "S", beats.confidence, np.nan_to_num(beats.ventricular), very_wide]
    sums = np.pad(np.cumsum(columns, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
    conducted, confidence, ventricular, wide = (sums[:, stops] - sums[:, firsts]) / (stops - firsts)
    found = np.column_stack([beats.times[firsts] - BEAT_GUARD_S, beats.times[stops - 1] + BEAT_GUARD_S])
    doubted = ((beats.labels[firsts] == "V") | (ventricular >= _SOME_V)) & (confidence < SURE_BEAT)
    return found[(conducted >= 0.5) & (doubted | (wide >= 0.5))]


def _steady_waves(piece: Piece, beats: Beats, spikes: Array) -> Array:
    """The span set of long stretches of V and doubtful beats in which a wave repeats fast and steadily."""
    wide = beats.labelled("V")
    firsts, stops = spans.lasting(spans.runs(wide | (beats.confidence < SURE_BEAT)), _STEADY_BEATS).T
    if not len(firsts):
        return spans.empty()
    found = np.column_stack([beats.times[firsts] - BEAT_GUARD_S, beats.times[stops - 1] + BEAT_GUARD_S])
    share = spans.count(beats.times[wide], found) / (stops - firsts)
    found = found[(share >= _SOME_V) & (share < _MOSTLY) & (spans.count(spikes, found) == 0)]
    steady = [max(steadiness(piece, stretch)) > _STEADY for stretch in found]
    return found[np.array(steady, bool)]
