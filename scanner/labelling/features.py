"""The inputs of the three labelling networks. Each looks again, knowing what the last one thought.

`origin` judges a beat with no idea of what is normal for the patient, which finds the dominant beat.
`beat` compares it with the dominant beat. `context` hears its class, its family and its neighbours.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.network import softmax
from scanner.core.types import Array
from scanner.labelling import timing
from scanner.labelling.timing import beside
from scanner.qrs.candidates import best_lead_first, evidence_at
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_IN_NOISE, IS_QRS, IS_VENTRICULAR
from scanner.shapespace import views as seen
from scanner.shapespace.dominant import Dominant, find_dominant, running_means
from scanner.shapespace.families import Families, group_means
from scanner.shapespace.spikes import spike_evidence
from scanner.shapespace.views import ATRIAL, QRS, SHARP, WHOLE, Likeness
from scanner.triangles.conditioning import FS
from scanner.triangles.trace import CELL, moving_mean

KINDS = ("N", "S", "V", "F", "P")  # the outputs of all three networks
N, S, V, F, P = range(len(KINDS))


@dataclass(frozen=True, eq=False)
class Observed:
    """The beats of a piece, measured."""

    families: Families
    views: Array
    weights: Array  # (beats, 2)
    log_widths: Array  # (beats, 2)
    rr: timing.Intervals
    timing: Array
    traits: Array  # (beats, k), blended over the leads
    features: Array  # for `origin`

    def blend(self, per_lead: Array) -> Array:
        return _blend(per_lead, self.weights)


@dataclass(frozen=True, eq=False)
class Compared:
    """The beats set against the dominant beat."""

    dominant: Dominant
    likeness: Likeness
    log_wider: Array  # (beats, 2)
    traits: Array  # (beats, k), blended over the leads
    features: Array  # for `beat`


def observe(pair: Pair, families: Families, detection_logits: Array) -> Observed:
    at, member = families.at, families.member
    rows = np.arange(len(at))
    weights = pair.weights_at(at)
    views = seen.take_views(pair, families.position)
    rr = timing.intervals(families.position / FS)
    evidence = evidence_at(pair, at)
    energy = 0.5 * np.log(seen.energies(views))
    log_widths = np.log(seen.widths(views))
    spikes = spike_evidence(pair, families.position)
    noise = np.column_stack([np.log(lead.noise[at // CELL] / lead.size[at // CELL]) for lead in pair.traces])
    kin = seen.compare(views, _family_views(member, views, weights), member)
    own = np.dstack(
        [
            evidence[:, :, IS_VENTRICULAR],
            log_widths,
            energy[:, :, [SHARP, WHOLE, ATRIAL]] - energy[:, :, [QRS]],
            energy[:, :, QRS],
            kin.correlation[:, :, [QRS, WHOLE, ATRIAL]],
            spikes,
        ]
    )
    per_lead = np.dstack([own, evidence[:, :, [IS_QRS, IS_IN_NOISE]], noise, np.sqrt(weights)])
    previous = _blend(seen.compare(views, views, np.maximum(rows - 1, 0)).correlation, weights)
    timed = timing.timing_features(rr)
    spike = np.where(spikes[:, :1, 1] > spikes[:, 1:, 1], spikes[:, 0], spikes[:, 1])
    traits = np.column_stack(
        [
            _blend(own[:, :, :9], weights),
            spike,
            rr.before - rr.usual,
            rr.after - rr.usual,
            rr.after - rr.before,
        ]
    )
    clean = weights.max(axis=1)
    family = families.mean(np.column_stack([traits, traits[:, -3:] < -0.12, clean]), clean)
    # The narrowest sizeable family is the likeliest to be conducted normally.
    counts = np.bincount(member)[member]
    narrowest = family[counts >= min(0.04 * len(at), counts.max()), :3].min(axis=0)
    spread = np.column_stack([rr.before, spike[:, 3]])
    spread = np.log(families.mean(np.abs(spread - families.mean(spread))) + 0.01)
    same = beside(member, [-12, -8, -5, -4, -3, 3, 4, 5, 8, 12, -2, -1, 1, 2]) == member[:, None]
    columns = [
        timed,
        best_lead_first(per_lead, weights),
        traits[:, :13],
        traits[:, :3] - traits[:, :3].mean(axis=0),
        family,
        family[:, :3] - narrowest,
        spread,
        np.log(counts / len(at)),
        np.log(np.minimum(counts, 30)),
        families.similarity,
        same[:, :10].mean(axis=1),
        same[:, 10:],
        previous,
        beside(previous, [1])[:, 0],
        beside(np.minimum(detection_logits, 6), [-1, 0, 1]),
    ]
    return Observed(families, views, weights, log_widths, rr, timed, traits, _table(columns))


def compare_with_dominant(observed: Observed, origin_logits: Array) -> Compared:
    families, views, weights = observed.families, observed.views, observed.weights
    odds = softmax(origin_logits)
    dominant = find_dominant(families, views, odds[:, N] + 0.25 * odds[:, S] + 0.4 * odds[:, P], weights)
    before, after = seen.compare(views, dominant.before), seen.compare(views, dominant.after)
    nearer = observed.blend(before.log_distance - after.log_distance)[:, QRS, None, None] < 0
    local = Likeness(
        *(np.where(nearer, getattr(before, f), getattr(after, f)) for f in Likeness.__annotations__)
    )
    overall = seen.compare(views, dominant.overall, np.zeros(len(views), np.int64))
    measures = np.dstack([local.log_distance, observed.log_widths, local.correlation[:, :, ATRIAL]])
    surplus = measures - _dominant_level(measures, dominant.say)
    against = np.dstack([local.correlation, local.log_size, local.log_distance, surplus])
    traits = np.column_stack(
        [
            observed.blend(against),
            observed.blend(np.dstack([overall.correlation, overall.log_distance[:, :, QRS]])),
            observed.blend(np.maximum(before.log_distance, after.log_distance))[:, [QRS, ATRIAL]],
            observed.traits[:, 0]
            - np.average(observed.traits[:, 0], weights=dominant.say.sum(axis=1) + 1e-9),
        ]
    )
    family = families.mean(np.column_stack([traits, odds]), weights.max(axis=1))
    # A family's mean beat is nearly free of noise.
    mean_views = _family_views(families.member, views, weights)
    typical = seen.compare(mean_views, dominant.overall, np.zeros(len(mean_views), np.int64))
    typical_per_lead = np.dstack([typical.correlation, typical.log_size[:, :, :ATRIAL]])[families.member]
    columns = [
        observed.features,
        best_lead_first(np.dstack([against, typical_per_lead]), weights),
        traits,
        family,
        families.member == dominant.family,
        beside(traits[:, [QRS, ATRIAL]], [-1, 1]).reshape(len(views), -1),
        beside(odds[:, V], [-1, 1]),
    ]
    return Compared(dominant, local, surplus[:, :, 4], traits, _table(columns))


def context_features(observed: Observed, compared: Compared, beat_logits: Array, classes: Array) -> Array:
    families, count = observed.families, len(beat_logits)
    odds = softmax(beat_logits)
    clean = observed.weights.max(axis=1)
    own = _log_odds(odds)
    voters = np.column_stack([odds, own[:, V]])
    votes = [families.mean(voters, clean), group_means(classes, voters, clean)[classes]]
    atrial = _atrial_lean(observed, odds)
    columns = [
        own,
        odds,
        *(np.column_stack([_log_odds(vote[:, :-1]), vote[:, -1]]) for vote in votes),
        np.log(np.minimum(np.bincount(families.member)[families.member], 100)),
        families.similarity,
        beside(odds[:, [S, V]], [-4, -3, -2, -1, 1, 2, 3, 4]).reshape(count, -1),
        beside(families.member, [-1, 1]) == families.member[:, None],
        beside(votes[0][:, V], [-1, 1]),
        *(np.sqrt(moving_mean(odds[:, kind].copy(), reach)) for kind in (S, V, P) for reach in (10, 100)),
        observed.timing,
        timing.normal_timing_features(observed.rr, odds[:, N], odds[:, N] + odds[:, S]),
        compared.traits,
        observed.traits[:, :3],
        atrial,
        beside(atrial[:, 0], [-2, -1, 1, 2]),
        moving_mean(compared.traits[:, ATRIAL].astype(np.float32), 15),
        np.sqrt(np.sort(observed.weights, axis=1)),
    ]
    return _table(columns)


def _atrial_lean(observed: Observed, odds: Array) -> Array:
    """Whether a beat's P wave, and its QRS, are nearer to this patient's S beats or to the N beats."""
    kinds = (odds[:, [N, S]] ** 2 * observed.weights.max(axis=1, keepdims=True)).astype(np.float32)
    mass = kinds.sum(axis=0)
    means = (kinds.T @ observed.views.reshape(len(odds), -1) / (mass[:, None] + 1e-6)).reshape(2, 2, -1)
    to_n, to_s = (seen.compare(observed.views, means, np.full(len(odds), kind)) for kind in range(2))
    lean = to_s.correlation - to_n.correlation
    scale = to_n.log_distance - to_n.log_size - to_s.log_distance + to_s.log_size
    trust = mass[1] / (mass[1] + 3)
    return trust * observed.blend(np.dstack([lean[:, :, ATRIAL], scale[:, :, [ATRIAL, QRS]]]))


def _dominant_level(measures: Array, say: Array) -> Array:
    """What the dominant beats nearby show of each measure, (beats, 2, k)."""
    start = (measures * say[:, :, None]).sum(axis=0) / (say.sum(axis=0)[:, None] + np.float32(1e-9))
    before, after = running_means(np.ascontiguousarray(measures), say * np.float32(0.1), start)
    return 0.5 * (before + after)


def _family_views(member: Array, views: Array, weights: Array) -> Array:
    return np.stack([group_means(member, views[:, slot], weights[:, slot] ** 2) for slot in range(2)], axis=1)


def _blend(per_lead: Array, weights: Array) -> Array:
    """(beats, 2, k) to (beats, k), by the leads' weights."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    return per_lead[:, 0] * shares[:, :1] + per_lead[:, 1] * shares[:, 1:]


def _log_odds(odds: Array) -> Array:
    return np.log((odds + 0.001) / (1.001 - odds))


def _table(columns: list[Array]) -> Array:
    return np.concatenate([column.reshape(len(column), -1) for column in columns], axis=1, dtype=np.float32)
