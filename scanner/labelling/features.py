"""The inputs of the two models that judge a beat's shape.

`dominant_finder` judges a beat with no idea of what is normal for the patient, which finds the dominant
beat. `shape_labeller` looks again, and compares it with the dominant beat.
"""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from scanner.kernels.running import means_beside, usual
from scanner.labelling import rr_features
from scanner.models.features import Features, beside, better_first, blend
from scanner.qrs.candidates import evidence_at
from scanner.qrs.pair import Pair
from scanner.qrs.peaks import IS_IN_NOISE, IS_QRS, IS_VENTRICULAR
from scanner.shapespace import views as seen
from scanner.shapespace.bits import Deviation, main_triangles, shapes_of
from scanner.shapespace.dominant import FOLLOW, Dominant, find_dominant
from scanner.shapespace.families import Families
from scanner.shapespace.views import ATRIAL, QRS, SHARP, UNCOVERED, WHOLE, Likeness, Views
from scanner.triangles.conditioning import FS
from scanner.waves.spike_evidence import spike_evidence

KINDS = ("N", "S", "V", "F", "P")
N, S, V, F, P = range(len(KINDS))
_WIDTHS = ("logit_ventricular", "log_width", "log_sharpness")  # the features that tell how wide a QRS is
_FLOORS = np.array(seen.FLOORS, np.float32)[:, None]


@dataclass(frozen=True, eq=False)
class Observed:
    """The beats of a piece, measured. The last axis of each array runs along the beats."""

    families: Families
    views: Views
    typical: Views  # each family's mean beat, which is nearly free of noise
    weights: Array  # (2, beats)
    clean: Array  # the better lead's weight
    logit_qrs: Array  # the detector's
    log_widths: Array  # (2, beats)
    heights_mv: Array  # (2, beats), of the main triangles
    logit_ventricular: Array  # from `peak_scorer`
    rr: rr_features.Intervals
    like_last: Array  # (VIEWS, beats): the correlation with the beat before
    features: Features  # for `dominant_finder`


@dataclass(frozen=True, eq=False)
class Compared:
    """The beats set against the dominant beat."""

    shapes: Array  # (beats,), 0 to 4095
    unusual: Array  # (VIEWS, beats): the log distance, less that of the dominant beats nearby
    dominant: Array  # (beats,): each one's weight in the dominant beat
    atrial: Features  # how the P wave compares
    features: Features  # for `shape_labeller`


def observe(pair: Pair, families: Families, detection_logits: Array, unreadable: Array) -> Observed:
    """Measures the beats of `families`, with no idea yet of which are normal.

    `detection_logits`, (beats,), are the detector's, and `unreadable` is a span set in seconds.
    """
    at, member = families.at, families.member
    weights, levels, evidence = pair.weights_at(at), pair.levels_at(at), evidence_at(pair, at)
    clean, sizes = weights.max(axis=0), np.sort(levels[:, 0, ::5])[:, len(at) // 10]
    views, widths = seen.take_views(pair, families.position, member, sizes)
    typical = seen.mean_views(views, member, weights**2)
    kin = seen.compare(views, typical, member)
    rr = rr_features.intervals(pair.piece.start_s + families.position / FS, unreadable, pair.piece.gaps)
    log_widths = np.log(widths)
    per_lead = Features.of(
        leading=1,
        logit_ventricular=evidence[:, IS_VENTRICULAR],
        log_width=log_widths,
        log=_log_energies(views),
        own_family_correlation=kin.correlation[:, [QRS, WHOLE, ATRIAL, UNCOVERED]],
        own_family_distance=kin.log_distance[:, QRS],
        logit_qrs=evidence[:, IS_QRS],
        logit_noise=evidence[:, IS_IN_NOISE],
        log_noise=np.log(levels[:, 1] / levels[:, 0]),
        trust=np.sqrt(weights),
    )
    traits = per_lead.map(lambda x: blend(x, weights)).select(
        *_WIDTHS, "log_energy", "own_family_correlation", "own_family_distance"
    )
    last = np.maximum(np.arange(-1, len(at) - 1), 0)
    like_last = blend(seen.compare(views, views, last).correlation, weights)
    same = beside(member, [-12, -8, -5, -4, -3, 3, 4, 5, 8, 12, -2, -1, 1, 2]) == member
    logit_qrs = np.minimum(detection_logits, 6).astype(np.float32)
    features = Features.of(
        rr_features.timing_features(rr),
        per_lead.ranked(weights),
        over_mean=traits.select(*_WIDTHS).map(lambda rows: rows - rows.mean(axis=1, keepdims=True)),
        family=_family_features(pair, families, typical, traits, rr, weights, sizes).take(member),
        similarity=families.similarity,
        same_family_nearby=same[:10].mean(axis=0, dtype=np.float32),
        same_family_beside=same[10:],
        like_last=like_last,
        like_next=beside(like_last[:ATRIAL], [1]),
        logits_qrs_around=beside(logit_qrs, [-1, 0, 1]),
    )
    measures = logit_qrs, log_widths, main_triangles(pair, at), traits["logit_ventricular"]
    return Observed(families, views, typical, weights, clean, *measures, rr, like_last, features)


def _log_energies(views: Views) -> Features:
    """Per lead: of the sharp band against the QRS; of the other views against it; and of the QRS."""
    energy = 0.5 * np.log(views.energies + _FLOORS)
    energy[:, SHARP:] -= energy[:, :SHARP]
    return Features.of(
        leading=1, sharpness=energy[:, SHARP], energy=energy[:, [WHOLE, ATRIAL, UNCOVERED, QRS]]
    )


def _family_features(
    pair: Pair,
    families: Families,
    typical: Views,
    traits: Features,
    rr: rr_features.Intervals,
    weights: Array,
    sizes: Array,
) -> Features:
    """(rows, families)."""
    clean = weights.max(axis=0)
    timed = np.array([rr.before - rr.usual, rr.after - rr.usual, rr.after - rr.before, rr.plateau])
    of_beats = Features.of(traits, timing=timed, early_share=timed[0] < -0.12, pause_share=timed[2] > 0.12)
    means = of_beats.map(lambda rows: families.means(rows, clean))
    lead_weights, (log_rr,) = families.means(weights, clean), families.means(rr.before[None], clean)
    # The narrowest sizeable family is the likeliest to be conducted normally.
    counts = np.bincount(families.member)
    sizeable = counts >= min(0.04 * len(clean), 30, counts.max())
    scatter = np.array([np.abs(rr.before - log_rr[families.member]), np.abs(rr.step), np.abs(rr.step) < 0.02])
    spikes = spike_evidence(pair, families, sizes)
    return Features.of(
        means,
        trust=lead_weights.max(axis=0),
        over_narrowest=means.select(*_WIDTHS).map(lambda x: x - x[:, sizeable].min(axis=1, keepdims=True)),
        rr_under_slowest=log_rr - log_rr[sizeable].max(),
        log_rr_scatter=np.log(families.means(scatter, clean) + 0.01),
        mean_beat_log=_log_energies(typical).map(lambda per_lead: blend(per_lead, lead_weights)),
        spikes=spikes.ranked(spikes["over_hiss"] + spikes["over_slope"]),
        log_share=np.log(counts / len(clean)),
        log_count=np.log(np.minimum(counts, 30)),
    )


def compare_with_dominant(observed: Observed, probabilities: Array) -> Compared:
    """`probabilities`, (KINDS, beats), are those of `dominant_finder`."""
    families, views, weights = observed.families, observed.views, observed.weights
    # A tachycardia that starts or stops at once is not the patient's own rhythm, however long it lasts.
    in_run = (observed.rr.plateau > 0.25) & (observed.rr.usual < np.log(0.6))
    normal = probabilities[N] + 0.25 * probabilities[S] + 0.4 * probabilities[P]
    dominant = find_dominant(families, views, normal * np.where(in_run, np.float32(0.2), 1), weights)
    local, unexplained, farther = _against_nearer_side(views, dominant, weights)
    overall = seen.compare(views, dominant.overall, np.zeros_like(families.member))
    surplus = Features.of(
        leading=1,
        log_distance=local.log_distance,
        log_width=observed.log_widths,
        p_correlation=local.correlation[:, ATRIAL:],
        unexplained=unexplained,
    ).map(lambda measures: _over_dominant_level(measures, dominant.weights))
    against = Features.of(leading=1, **vars(local), unexplained=unexplained, surplus=surplus)
    shares = dominant.weights.sum(axis=0) + np.float32(1e-9)
    blended = against.map(lambda x: blend(x, weights))
    whole_piece = Features.of(
        overall_correlation=blend(overall.correlation, weights),
        overall_distance=blend(overall.log_distance, weights)[QRS],
        farther_side_distance=farther,
        more_ventricular=observed.logit_ventricular - observed.logit_ventricular @ shares / shares.sum(),
    )
    mean_beats = seen.compare(observed.typical, dominant.overall, np.zeros(len(families.waveforms), np.int64))
    of_family = Features.of(leading=1, correlation=mean_beats.correlation, log_size=mean_beats.log_size)

    def family_means(rows: Array) -> Array:
        return families.each(families.means(rows, observed.clean))

    features = Features.of(
        observed.features,
        against.ranked(weights),
        whole_piece,
        family_mean_beat=of_family.ranked(families.means(weights, observed.clean)).take(families.member),
        family_mean=Features.of(blended, whole_piece).map(family_means),
        in_dominant_family=families.member == dominant.family,
        correlations_beside=beside(blended["correlation"][[QRS, ATRIAL]], [-1, 1]),
    )
    atrial = Features.of(
        correlation=blended["correlation"][ATRIAL:],
        log_size=blended["log_size"][UNCOVERED],
        surplus_distance=blended["surplus_log_distance"][ATRIAL:],
        surplus_correlation=blended["surplus_p_correlation"],
        overall_correlation=whole_piece["overall_correlation"][ATRIAL:],
        like_last=observed.like_last[ATRIAL:],
    )
    deviation = Deviation(
        local,
        np.log((observed.heights_mv + 0.01) / (usual(observed.heights_mv, shares / 2, FOLLOW) + 0.01)),
        surplus["log_width"],
        unexplained,
        surplus["log_distance"][:, WHOLE],
        features["family_mean_log_distance"][QRS],
    )
    shapes = shapes_of(deviation, weights)
    return Compared(shapes, blended["surplus_log_distance"], shares / 2, atrial, features)


def _against_nearer_side(views: Views, dominant: Dominant, weights: Array) -> tuple[Likeness, Array, Array]:
    """The likeness and the unexplained share on the side whose QRS fits better; and the other's distance."""
    shared, energies = dominant.shared[:, :, QRS], dominant.energies[:, :, QRS]
    apart = np.log((np.abs(views.energies[:, QRS] + energies - 2 * shared) + 0.001) / (energies + 0.01))
    distance = (apart * weights).sum(axis=1) / weights.sum(axis=0)

    def nearer(sides: Array) -> Array:
        return better_first(sides.reshape(2, -1, sides.shape[-1]), -distance)[0].reshape(sides.shape[1:])

    local = seen.likeness(views.energies, nearer(dominant.shared), nearer(dominant.energies))
    unexplained = 0.5 * np.log(np.abs(nearer(dominant.unexplained)) + 0.002)
    return local, unexplained, 0.5 * distance.max(axis=0)


def _over_dominant_level(measures: Array, weights: Array) -> Array:
    """Each measure, (2, k, beats), less what the dominant beats nearby show of it."""
    for rows, shares in zip(measures, 0.1 * weights + 1e-9, strict=True):
        before, after = means_beside(rows, shares)
        rows -= 0.5 * (before + after)
    return measures
