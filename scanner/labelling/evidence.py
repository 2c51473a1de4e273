"""The inputs of `shape_labeller`: a beat against the dominant one, the sinus node, the atria, its class."""

from dataclasses import dataclass

import numpy as np

from scanner.core.beats import Beats
from scanner.core.types import Array
from scanner.kernels.running import usual
from scanner.labelling.atrial_features import atrial_features
from scanner.labelling.features import Compared, F, N, Observed, S, V
from scanner.labelling.qrs_features import qrs_features
from scanner.labelling.rr_features import Intervals
from scanner.labelling.sinus_clock import sinus_clock
from scanner.models.features import Features, group_means
from scanner.shapespace.classes import classes_of
from scanner.shapespace.views import QRS, WHOLE
from scanner.triangles.conditioning import Piece
from scanner.waves.atria import AtrialTrack

_EARLY = -0.1  # the log of an interval over the sinus cycle
# What beats of one form have in common if they share a focus, and what noise hides in each alone.
_POOLED = (
    "sinus_return_cycle",
    "sinus_compensation",
    "sinus_off_beat",
    "sinus_long_short",
    "atrial_logit",
    "atrial_led",
    "atrial_longer_pr",
    "atrial_prematurity",
    "atrial_stretch_surprise",
    "atrial_t_wave_like_family",
)


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the last two models are told. Each array is (beats,), but for `traits`."""

    classes: Array  # of this piece alone
    families: Array
    clean: Array  # the better lead's weight
    rr: Intervals
    traits: Array  # (k, beats): how its P wave and its QRS differ from the usual ones, in units of the noise
    features: Features


def gather(
    piece: Piece,
    beats: Beats,
    observed: Observed,
    compared: Compared,
    probabilities: Array,
    track: AtrialTrack,
    with_classes: bool = True,
) -> Evidence:
    """For the delineated `beats`. `probabilities`, (KINDS, beats), are those of `dominant_finder`."""
    classes = classes_of(compared.shapes * with_classes).astype(np.int64)
    # The patient's own beat is conducted, however it looks.
    own = compared.features["in_dominant_family"]
    conducted = np.maximum(probabilities[N] + probabilities[S], 0.8 * own)
    clock = sinus_clock(observed.rr, conducted, conducted - probabilities[S])
    atrial = atrial_features(track, beats, clock)
    qrs = qrs_features(piece, beats, compared.dominant, observed.weights)
    each = Features.of(sinus=clock.features, atrial=atrial.features, qrs=qrs)
    early = observed.rr.before - clock.log_cycle
    ventricular = probabilities[V] + probabilities[F]
    of_class = Features.of(
        each.select(*_POOLED),
        prematurity=early,
        log_distance=compared.unusual[QRS],
        log_duration=qrs["over_dominant_log_duration"],
        ventricular=ventricular,
    )
    of_family = Features.of(each.select(*_POOLED), qrs.select("start_correlation", "start_log_distance"))

    def means(features: Features, groups: Array) -> Features:
        return features.map(lambda rows: group_means(groups, rows, observed.clean).take(groups, axis=1))

    features = Features.of(
        compared.features,
        each,
        p_wave=compared.atrial,
        unusual=compared.unusual[[QRS, WHOLE]],
        kin=means(of_family, 2 * observed.families.member + (early < _EARLY)),
        of_class=means(of_class, classes),
        class_log_share=np.log(np.bincount(classes)[classes] / len(classes)),
        shape_bits=np.bitwise_count(compared.shapes * with_classes),
    )
    traits = np.vstack([atrial.shapes, _qrs_traits(beats, clock.on_time * compared.dominant + 1e-6)])
    return Evidence(classes, observed.families.member, observed.clean, observed.rr, traits, features)


def _qrs_traits(beats: Beats, plain: Array) -> Array:
    points = np.ascontiguousarray(beats.signatures[..., ::2].reshape(len(beats), -1).T, np.float32)
    points -= usual(points, plain)
    return np.arcsinh(points / (2 * usual(np.abs(points), plain) + 1))
