"""The inputs of the two networks that judge a beat's shape.

`origin` judges a beat with no idea of what is normal for the patient, which finds the dominant beat.
`beat` looks again, and compares it with the dominant beat.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import means_beside
from scanner.labelling import rr_features
from scanner.models.features import beside, better_first, blend, table
from scanner.qrs.candidates import evidence_at
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_IN_NOISE, IS_QRS, IS_VENTRICULAR
from scanner.shapespace import views as seen
from scanner.shapespace.dominant import Dominant, find_dominant
from scanner.shapespace.families import Families
from scanner.shapespace.views import ATRIAL, QRS, SHARP, UNCOVERED, VIEWS, WHOLE, Likeness, Views
from scanner.triangles.conditioning import FS
from scanner.waves.pacing_spikes import spike_evidence

KINDS = ("N", "S", "V", "F", "P")  # the outputs of both networks
N, S, V, F, P = range(len(KINDS))
_FLOORS = np.array(seen.FLOORS, np.float32)[:, None]


@dataclass(frozen=True, eq=False)
class Observed:
    """The beats of a piece, measured. The last axis of each array runs along the beats."""

    families: Families
    views: Views
    typical: Views  # each family's mean beat, which is nearly free of noise
    weights: Array  # (2, beats)
    clean: Array  # the better lead's weight
    sureness: Array  # the detector's logit
    log_widths: Array  # (2, beats)
    wide: Array  # the `peak` network's logit of being ventricular
    rr: rr_features.Intervals
    like_last: Array  # (VIEWS, beats): the correlation with the beat before
    features: Array  # for `origin`


@dataclass(frozen=True, eq=False)
class Compared:
    """The beats set against the dominant beat."""

    likeness: Likeness
    log_wider: Array  # (2, beats)
    unusual: Array  # (VIEWS, beats): the log distance, less that of the dominant beats nearby
    atrial: Array  # (k, beats): how the P wave compares
    features: Array  # for `beat`


def observe(pair: Pair, families: Families, detection_logits: Array, unreadable: Array) -> Observed:
    at, member = families.at, families.member
    weights, levels, evidence = pair.weights_at(at), pair.levels_at(at), evidence_at(pair, at)
    clean, sizes = weights.max(axis=0), np.sort(levels[:, 0, ::5])[:, len(at) // 10]
    views, widths = seen.take_views(pair, families.position, member, sizes)
    typical = seen.mean_views(views, member, weights**2)
    kin = seen.compare(views, typical, member)
    rr = rr_features.intervals(pair.piece.start_s + families.position / FS, unreadable)
    log_widths, energy = np.log(widths), _log_energies(views)
    own = [evidence[:, IS_VENTRICULAR, None], log_widths[:, None], energy, kin.correlation[:, [QRS, WHOLE]]]
    own += [kin.correlation[:, ATRIAL:], kin.log_distance[:, :1], evidence[:, [IS_QRS, IS_IN_NOISE]]]
    per_lead = np.concatenate(
        [*own, np.log(levels[:, 1:] / levels[:, :1]), np.sqrt(weights)[:, None]], axis=1
    )
    traits = blend(per_lead, weights)[:12]
    last = np.maximum(np.arange(-1, len(at) - 1), 0)
    like_last = blend(seen.compare(views, views, last).correlation, weights)
    same = beside(member, [-12, -8, -5, -4, -3, 3, 4, 5, 8, 12, -2, -1, 1, 2]) == member
    sureness = np.minimum(detection_logits, 6).astype(np.float32)
    features = table(
        rr_features.timing_features(rr),
        better_first(per_lead, weights),
        traits[:3] - traits[:3].mean(axis=1, keepdims=True),
        families.each(_family_features(pair, families, typical, traits, rr, weights, sizes)),
        families.similarity,
        same[:10].mean(axis=0, dtype=np.float32),
        same[10:],
        like_last,
        beside(like_last[:ATRIAL], [1]),
        beside(sureness, [-1, 0, 1]),
    )
    return Observed(
        families, views, typical, weights, clean, sureness, log_widths, traits[0], rr, like_last, features
    )


def _log_energies(views: Views) -> Array:
    """Of the sharp band, of the other views against the QRS, and of the QRS."""
    energy = 0.5 * np.log(views.energies + _FLOORS)
    return np.concatenate([energy[:, SHARP:] - energy[:, :SHARP], energy[:, :SHARP]], axis=1)


def _family_features(
    pair: Pair,
    families: Families,
    typical: Views,
    traits: Array,
    rr: rr_features.Intervals,
    weights: Array,
    sizes: Array,
) -> Array:
    clean = weights.max(axis=0)
    timed = np.array([rr.before - rr.usual, rr.after - rr.usual, rr.after - rr.before, rr.plateau])
    means = families.means(table(traits, timed, timed[0] < -0.12, timed[2] > 0.12, weights, rr.before), clean)
    lead_weights = means[-3:-1]
    # The narrowest sizeable family is the likeliest to be conducted normally.
    counts = np.bincount(families.member)
    sizeable = counts >= min(0.04 * len(clean), 30, counts.max())
    narrowest = means[:3, sizeable].min(axis=1, keepdims=True)
    scatter = table(np.abs(rr.before - families.each(means[-1])), np.abs(rr.step), np.abs(rr.step) < 0.02)
    spikes = spike_evidence(pair, families, sizes)
    return table(
        means[:-3],
        lead_weights.max(axis=0),
        means[:3] - narrowest,
        means[-1] - means[-1, sizeable].max(),
        np.log(families.means(scatter, clean) + 0.01),
        blend(_log_energies(typical), lead_weights),
        better_first(spikes, np.ascontiguousarray(spikes[:, 1] + spikes[:, 2])),
        np.log(counts / len(clean)),
        np.log(np.minimum(counts, 30)),
    )


def compare_with_dominant(observed: Observed, odds: Array) -> Compared:
    """`odds` are the chances that `origin` gives each kind, (KINDS, beats)."""
    families, views, weights = observed.families, observed.views, observed.weights
    # A tachycardia that starts or stops at once is not the patient's own rhythm, however long it lasts.
    in_run = (observed.rr.plateau > 0.25) & (observed.rr.usual < np.log(0.6))
    normal = (odds[N] + 0.25 * odds[S] + 0.4 * odds[P]) * np.where(in_run, np.float32(0.2), np.float32(1))
    dominant = find_dominant(families, views, normal, weights)
    local, unexplained, farther = _against_nearer_side(views, dominant, weights)
    overall = seen.compare(views, dominant.overall, np.zeros_like(families.member))
    measures = [local.log_distance, observed.log_widths[:, None], local.correlation[:, ATRIAL:], unexplained]
    surplus = _over_dominant_level(np.concatenate(measures, axis=1), dominant.say)
    against = np.concatenate(
        [local.correlation, local.log_size, local.log_distance, unexplained, surplus], axis=1
    )
    say = dominant.say.sum(axis=0) + np.float32(1e-9)
    blended, alike = blend(against, weights), blend(overall.correlation, weights)
    traits = table(
        blended,
        alike,
        blend(overall.log_distance, weights)[QRS],
        farther,
        observed.wide - observed.wide @ say / say.sum(),
    )
    mean_beats = seen.compare(observed.typical, dominant.overall, np.zeros(len(families.waveforms), np.int64))
    of_family = np.concatenate([mean_beats.correlation, mean_beats.log_size], axis=1)
    features = table(
        observed.features,
        better_first(against, weights),
        traits[len(blended) :],
        families.each(
            table(
                better_first(of_family, families.means(weights, observed.clean)),
                families.means(traits, observed.clean),
            )
        ),
        families.member == dominant.family,
        beside(traits[[QRS, ATRIAL]], [-1, 1]),
    )
    unusual = blended[3 * VIEWS + 1 :]
    atrial = table(
        blended[ATRIAL:VIEWS],
        blended[VIEWS + UNCOVERED],
        unusual[[ATRIAL, UNCOVERED, VIEWS + 1, VIEWS + 2]],
        alike[ATRIAL:],
        observed.like_last[ATRIAL:],
    )
    return Compared(local, surplus[:, VIEWS], unusual[:VIEWS], atrial, features)


def _against_nearer_side(views: Views, dominant: Dominant, weights: Array) -> tuple[Likeness, Array, Array]:
    """The likeness and the unexplained share on the side whose QRS fits better; and the other's distance."""
    shared, energies = dominant.shared[:, :, QRS], dominant.energies[:, :, QRS]
    apart = np.log((np.abs(views.energies[:, QRS] + energies - 2 * shared) + 0.001) / (energies + 0.01))
    distance = (apart * weights).sum(axis=1) / weights.sum(axis=0)

    def nearer(sides: Array) -> Array:
        return better_first(sides.reshape(2, -1, sides.shape[-1]), -distance)[0].reshape(sides.shape[1:])

    local = seen.likeness(views.energies, nearer(dominant.shared), nearer(dominant.energies))
    unexplained = 0.5 * np.log(np.abs(nearer(dominant.unexplained)) + 0.002)
    return local, unexplained[:, None], 0.5 * distance.max(axis=0)


def _over_dominant_level(measures: Array, say: Array) -> Array:
    """Each measure, (2, k, beats), less what the dominant beats nearby show of it."""
    for rows, shares in zip(measures, 0.1 * say + 1e-9, strict=True):
        before, after = means_beside(rows, shares)
        rows -= 0.5 * (before + after)
    return measures
