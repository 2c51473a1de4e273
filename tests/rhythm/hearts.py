"""P waves and beats written by hand. A part is a list of cycles, each with what fires in it."""

from dataclasses import dataclass, replace

import numpy as np

from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from tests.rhythm.streams import findings_of

PP_S, PR_S = 0.8, 0.16


@dataclass(frozen=True)
class Cycle:
    length_s: float = PP_S
    qrs_s: float | None = PR_S  # from the start of the cycle to the QRS onset
    label: str = "N"
    p: str = "sinus"  # or "ectopic"; "none" if it is plainly absent, "unseen", "af" or "flutter"


BLOCKED = Cycle(qrs_s=None)
BLOCKED_PAC = [Cycle(0.45), Cycle(0.9, None, p="ectopic")]
PVC = [Cycle(0.65), Cycle(0.15, 0.0, "V", "unseen"), BLOCKED]
PAC = [Cycle(0.5), Cycle(0.9, label="S", p="ectopic")]


def sinus(count=30, pp_s=PP_S, pr_s=PR_S):
    return [Cycle(pp_s, pr_s)] * count


def wenckebach(cycles):
    return [Cycle(), Cycle(qrs_s=0.26), Cycle(qrs_s=0.31), BLOCKED] * cycles


def ratio(conducted, blocked, cycles):
    return (sinus(conducted) + [BLOCKED] * blocked) * cycles


def complete(seconds, rr_s=1.73, label="N"):
    """Each P wave and each escape beat is a cycle of its own."""
    firing = [(t, BLOCKED) for t in np.arange(0, seconds, PP_S)]
    firing += [(t, Cycle(qrs_s=0.0, label=label, p="unseen")) for t in np.arange(1.05, seconds - 0.5, rr_s)]
    firing.sort(key=lambda pair: pair[0])
    lengths_s = np.diff([t for t, _ in firing], append=np.ceil(seconds / PP_S) * PP_S)
    return [replace(cycle, length_s=length_s) for (_, cycle), length_s in zip(firing, lengths_s, strict=True)]


def without_p(count, rr_s, p="none", label="N"):
    return [Cycle(length_s, label=label, p=p) for length_s in np.resize(rr_s, count)]


def fibrillation(count):
    return without_p(count, 0.7 * np.random.default_rng(count).lognormal(0, 0.2, count), "af")


def flutter(count, ratios=2):
    return without_p(count, 0.2 * np.array(ratios), "flutter")


def tables(cycles):
    starts = 0.5 + np.cumsum([0] + [cycle.length_s for cycle in cycles[:-1]])
    kinds, labels = (np.array([getattr(cycle, name) for cycle in cycles]) for name in ("p", "label"))
    onsets = starts + np.array([cycle.qrs_s for cycle in cycles], float)
    fired, seen = ~np.isnan(onsets), np.isin(kinds, ("sinus", "ectopic"))
    fast, flutters = np.isin(kinds, ("af", "flutter")), kinds == "flutter"
    beats = Beats.at(
        onsets + 0.04,
        labels=labels,
        onsets=onsets,
        offsets=onsets + 0.09,
        t_ends=onsets + 0.38,
        p_wave=np.where(seen | flutters, 0.9, 0.2),
        without_p=kinds == "none",
        af_logit=np.where(fast, 5, -5),
        flutter_logit=np.where(flutters, 4, -4),
        f_wave_bpm=np.where(flutters, 300, np.where(fast, 400, np.nan)),
        st_uv=np.column_stack([-150 * fast] * 2),
        st_slope_uv_s=np.zeros((len(cycles), 2)),
    )
    likeness = (kinds[seen] == "sinus").astype(np.float32)
    return beats.take(fired), PWaves(starts[seen] + 0.05, starts[seen], np.ones_like(likeness), likeness)


def found(*parts, **options):
    beats, p_waves = tables([cycle for part in parts for cycle in part])
    return findings_of(beats, p_waves=p_waves, **options)


def amid_sinus(*parts, **options):
    return found(sinus(), *parts, sinus(), **options)


def kinds(findings):
    return [rhythm.kind for rhythm in findings.rhythms]


def eventful(rng):
    """Some twenty minutes of every atrial rhythm and block, with noise, and with some P waves missed."""

    def many(high):
        return int(rng.integers(1, high))

    parts = [
        lambda: sinus(many(120), rng.choice([0.7, PP_S, 1.3]), rng.choice([PR_S, 0.2, 0.26])),
        lambda: wenckebach(many(30)),
        lambda: ratio(many(5), many(4), many(40)),
        lambda: [BLOCKED] * many(12),
        lambda: complete(3 + many(150), rng.uniform(1.2, 2.2), rng.choice(["N", "V"])),
        lambda: without_p(many(60), 1.3, rng.choice(["none", "unseen"])),
        lambda: without_p(many(20), 0.4, "unseen", "S"),
        lambda: fibrillation(many(120)),
        lambda: flutter(many(150), rng.choice([2, 4], many(4))),
        lambda: (BLOCKED_PAC, PAC, PVC)[rng.integers(3)] * many(10),
    ]
    beats, p_waves = tables([c for n in (0, *rng.integers(len(parts), size=30), 0) for c in parts[n]()])
    noise = rng.uniform(0, beats.times[-1] - 20, (3, 1)) + [0, 10]
    return findings_of(beats, p_waves=p_waves.take(rng.random(len(p_waves)) > 0.04), noise=noise)
