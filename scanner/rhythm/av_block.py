"""AV block of each degree, and blocked PACs: where they hold, and their events."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import around, link_spans, nearest, shifted
from scanner.core.types import Array
from scanner.rhythm import fates
from scanner.rhythm.conduction import CYCLE_BEATS, Conduction
from scanner.rhythm.event_rows import BLOCK_TYPE, Found, make_rows
from scanner.rhythm.timing import Setting, near

_GROWING_S = 0.01  # a PR that is this much longer than after the blocked P wave is part of its cycle
_EDGE_BEATS = 3
_OPEN_END_S = 1.8  # on each side of a blocked P wave, where no beat closes its interval
_PR_BEATS = 8  # on each side, over which the PR is averaged
_PR_HYSTERESIS_MS = 10
_TYPE_FATES = {name: fate for fate, name in fates.BLOCK_TYPES.items()}


def block_spans(conduction: Conduction) -> Found:
    """The span sets of second- and third-degree block."""
    timing, fate, blocks = conduction.timing, conduction.fates, conduction.blocks
    if not (fate >= fates.UNTYPED).any():
        return {"av_block_2": spans.empty(), "av_block_3": spans.empty()}
    complete = conduction.escaping | (blocks == fates.DISSOCIATED)
    links = np.add(*nearest((blocks > 0) | complete)) <= CYCLE_BEATS
    recovered_s = np.where(blocks == fates.MOBITZ_1, conduction.pr_s, np.nan)
    for _ in range(CYCLE_BEATS):
        recovered_s = shifted(recovered_s, -1, np.nan)
        recovered_s[~(conduction.pr_s > recovered_s + _GROWING_S)] = np.nan
        links |= ~np.isnan(recovered_s)
    # Between stretches of complete block, and at its ends, beats that seem to conduct do so by chance.
    since, until = nearest(conduction.escaping)
    beside = (since + until <= CYCLE_BEATS) | (np.minimum(since, until) <= _EDGE_BEATS)
    complete |= beside & links & timing.joined & ~timing.in_af

    third = spans.union(link_spans(timing.times, complete), _unclosed(conduction, fates.DISSOCIATED))
    second = spans.union(
        link_spans(timing.times, links & timing.joined), _unclosed(conduction, fates.HIGH_GRADE)
    )
    return {"av_block_2": spans.subtract(second, third), "av_block_3": third}


def _unclosed(conduction: Conduction, fate: int) -> Array:
    """The span set of the P waves of this fate that lie between a beat and an edge of readable time."""
    rows = np.flatnonzero(conduction.unclosed & (conduction.fates == fate))
    times, beats = conduction.p_waves.times[rows], conduction.timing.times
    starts = np.fmax(times - _OPEN_END_S, conduction.of_beat(beats, -1)[rows])
    ends = np.fmin(times + _OPEN_END_S, conduction.of_beat(beats)[rows])
    covered = spans.union(np.column_stack([starts, ends]))
    return spans.intersect(covered, near(conduction.timing.setting.readable, covered.ravel()))


def block_rows(
    kind: str, episodes: Array, beats: Beats, p_times: Array, fate: Array, setting: Setting
) -> Array:
    """The events of "av_block_2" or "av_block_3". `fate` is that of each P wave at `p_times`.

    What the operator has marked is an event whatever the criteria.
    """
    criteria, marked = setting.criteria, spans.overlaps(setting.stated.holds(kind), *episodes.T)
    rows = make_rows(episodes[:, 0], episodes[:, 1], 0.0)
    kept = np.ones(len(rows), bool)
    for n, (start_s, end_s) in enumerate(episodes.tolist()):
        inside = slice(*p_times.searchsorted((start_s, end_s)))
        counts = np.bincount(fate[inside], minlength=fates.DISSOCIATED + 1)
        times = beats.times[beats.between(start_s, np.nextafter(end_s, np.inf))]
        pp_s = np.diff(p_times[inside])
        blocked, lasting_s = int(counts[fates.UNTYPED :].sum()), end_s - start_s
        if kind == "av_block_2":
            worst, kept[n] = _type_of(counts), blocked >= criteria.block_2_waves
            worst = _TYPE_FATES.get(setting.stated.block_type(start_s, end_s), worst) if marked[n] else worst
            severity, context = worst - fates.UNTYPED + lasting_s / (lasting_s + 60), BLOCK_TYPE + worst
        else:
            severity, context, kept[n] = lasting_s, 0, lasting_s >= criteria.block_3_min_s
        rows[n] = make_rows(
            episodes[n, :1],
            episodes[n, 1:],
            severity,
            beats=blocked,
            rate_bpm=60 * (len(times) - 1) / np.ptp(times) if len(times) > 2 else np.nan,
            detail=60 / np.median(pp_s) if len(pp_s) else np.nan,
            context=context,
        )
    return rows[kept | marked]


def _type_of(counts: Array) -> int:
    """High-grade if any cycle is; or else the type of most cycles, the graver on a tie."""
    if counts[fates.HIGH_GRADE]:
        return fates.HIGH_GRADE
    count, fate = max((counts[fate], fate) for fate in range(fates.MOBITZ_1, fates.HIGH_GRADE))
    return fate if count else fates.UNTYPED


def blocked_pacs(conduction: Conduction) -> Found:
    """Each is an event at its P wave, and ranks by the RR interval around it."""
    rows = np.flatnonzero(conduction.fates == fates.BLOCKED_PAC)
    times, rr_s = conduction.p_waves.times, conduction.timing.rr_s[conduction.following[rows]]
    return {
        "blocked_pac": make_rows(times[rows], times[rows], rr_s, detail=1e3 * (times[rows] - times[rows - 1]))
    }


def long_pr_spans(conduction: Conduction, sinus: Array) -> Found:
    """Where the mean PR of the `sinus` intervals is past the limit, and where it is not yet back."""
    timing = conduction.timing
    counted = conduction.sinus_led & timing.labelled("N") & ~np.isnan(conduction.pr_s)
    counts = around(counted, _PR_BEATS)
    excess_ms = (
        around(np.where(counted, 1e3 * conduction.pr_s, 0).round(), _PR_BEATS)
        - timing.criteria.block_1_pr_ms * counts
    )
    sinus = sinus & (counts > 0) & (around(conduction.blocks > 0, _PR_BEATS) == 0)
    return {
        "av_block_1": link_spans(timing.times, sinus & (excess_ms > -_PR_HYSTERESIS_MS * counts)),
        "av_block_1 past": link_spans(timing.times, sinus & (excess_ms > 0)),
    }


def long_pr_rows(episodes: Array, beats: Beats, pr_s: Array) -> Array:
    """The events of first-degree block, which rank by their median PR in ms."""
    limits = beats.times.searchsorted(episodes).tolist()
    measured = [pr_s[first : stop + 1][~np.isnan(pr_s[first : stop + 1])] for first, stop in limits]
    medians_ms = np.array([1e3 * np.median(values) if len(values) else np.nan for values in measured])
    rows = make_rows(episodes[:, 0], episodes[:, 1], medians_ms, beats=[len(values) for values in measured])
    return rows[~np.isnan(medians_ms)]
