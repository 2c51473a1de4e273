"""Applies the local rules to one stretch. It changes nothing, so stretches can be read side by side."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import link_spans
from scanner.core.p_waves import PWaves
from scanner.core.types import Array
from scanner.rhythm import av_block, ectopy, fates, pacing, rate, underlying, widening
from scanner.rhythm.conduction import Conduction
from scanner.rhythm.event_rows import Found, starting_in
from scanner.rhythm.events import BLOCKS
from scanner.rhythm.forms import Tally
from scanner.rhythm.r_on_t import r_on_t
from scanner.rhythm.timing import Setting, Stretch, Timing, near, reach


@dataclass(frozen=True, eq=False)
class Reading:
    """What lies in the stretch. The trails reach beyond it, but are true only inside."""

    stretch: Stretch
    brief: Found  # rows, by kind
    trails: Found
    pvc_times: Array  # of V beats outside runs
    tally: Tally  # of those
    fates: Array  # of each P wave
    pr_s: Array  # of each beat


def read_stretch(
    beats: Beats, p_waves: PWaves, setting: Setting, reference: widening.ReferenceWidth, stretch: Stretch
) -> Reading:
    context = reach(beats.times, *stretch)
    beats, p_waves = beats.take(beats.between(*context)), p_waves.during(*context)
    timing = Timing(beats, setting)
    conduction = Conduction(timing, p_waves)
    judged = np.full(len(p_waves), fates.IGNORED, np.int8)
    judged[conduction.kept] = conduction.fates
    pr_s = np.where(np.isnan(beats.onsets), np.nan, conduction.pr_s)

    v, s = ectopy.Ectopy(timing, "V"), ectopy.Ectopy(timing, "S")
    brief = ectopy.single_pvcs(v) | r_on_t(v) | ectopy.single_pacs(s)
    brief |= rate.silences(conduction, *stretch) | rate.missed_beats(conduction)
    brief |= rate.rate_extremes(conduction) | av_block.blocked_pacs(conduction)
    brief |= pacing.faults(timing, context)

    pvcs = np.flatnonzero(v.outside_runs() & v.believed)
    pvc_times = timing.times[pvcs]
    sinus = underlying.sinus_intervals(conduction)
    trails = rate.rate_spans(timing) | av_block.block_spans(conduction)
    trails |= av_block.long_pr_spans(conduction, sinus) | {
        "sinus": link_spans(timing.times, sinus),
        "junctional": link_spans(timing.times, underlying.junctional_intervals(conduction)),
        "paced": link_spans(timing.times, underlying.paced_intervals(timing)),
        "V": v.groups(),
        "S": s.groups(),
        "bigeminy": v.cycles(2),
        "trigeminy": v.cycles(3),
        "frequent_pvcs": ectopy.crowded(pvc_times, near(setting.blocked, timing.times), setting.criteria),
        "qrs_widening": widening.wide_spans(timing, reference),
    }
    for name in (*BLOCKS, "junctional"):
        if len(setting.stated.holds(name)) or len(setting.stated.denied(name)):
            trail = near(setting.stated.applied(name, trails[name]), np.array(context))
            trails[name] = spans.subtract(trail, near(setting.blocked, np.array(context)))
    own = slice(*pvc_times.searchsorted(stretch))
    return Reading(
        stretch,
        {kind: rows[starting_in(rows, *stretch)] for kind, rows in brief.items()},
        trails,
        pvc_times[own],
        Tally().plus(beats, pvcs[own], 1),
        judged[p_waves.between(*stretch)],
        pr_s[beats.between(*stretch)],
    )
