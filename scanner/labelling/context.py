"""The inputs of `sequence_labeller`, which reads the beats in order and hears their classes and families."""

import numpy as np

from scanner.core.types import Array
from scanner.labelling.evidence import Evidence
from scanner.labelling.features import F, N, P, S, V
from scanner.labelling.rr_features import Intervals, rhythm_features
from scanner.models.features import Features, beside, group_means

_PASSED_ON = (
    "p_wave_correlation",
    "p_wave_log_size",
    "p_wave_surplus_distance",
    "p_wave_like_last",
    "unusual",
    "sinus_prematurity",
    "sinus_return_cycle",
    "sinus_compensation",
    "atrial_logit",
    "atrial_logit_when_due",
    "atrial_led",
    "atrial_led_share",
    "atrial_longer_pr",
    "atrial_prematurity",
    "atrial_blocked_before",
    "atrial_stretch_log_snr",
    "atrial_stretch_correlation",
    "atrial_stretch_surprise",
    "atrial_bared_correlation",
    "atrial_t_wave_over_p_wave",
    "qrs_over_dominant_log_duration",
    "qrs_start_correlation",
)
_RIDGE = 30.0


def stream_features(rr: Intervals, probabilities: Array) -> Features:
    """The first inputs, which need no signal. So day-long beat streams can teach them too."""
    conducted = probabilities[N] + probabilities[S]
    v, f, p = np.log((probabilities[[V, F, P]] + 0.001) / (conducted + 0.001))
    return Features.of(
        logit_v=v, logit_f=f, logit_p=p, conducted=conducted, timing=rhythm_features(rr, conducted)
    )


def context_features(evidence: Evidence, probabilities: Array) -> Features:
    """`probabilities`, (KINDS, beats), are those of `shape_labeller`."""
    families, clean, x = evidence.families, evidence.clean, evidence.features
    voters = np.vstack([probabilities[[V, F, P]], probabilities[V] + probabilities[F]])
    of_family, of_class = (
        _logit(group_means(groups, voters, clean).take(groups, 1)) for groups in (families, evidence.classes)
    )
    return Features.of(
        stream_features(evidence.rr, probabilities),
        Features.of(has_signal=np.ones_like(clean)),
        x.select(*_PASSED_ON),
        family_logits_vfp=of_family[:-1],
        family_logit=of_family[-1],  # of V or F
        class_logits_vfp=of_class[:-1],
        class_logit=of_class[-1],
        family_log_count=np.log(np.minimum(np.bincount(families), 100)[families]),
        logit_s=np.log((probabilities[S] + 0.003) / (probabilities[N] + 0.003)),
        same_family_as_last=beside(families, [-1]) == families,
        like_last=x["like_last"][0],
        in_this_patient=_in_this_patient(evidence, probabilities),
        trust=np.sqrt(clean),
        logit_qrs=x["logits_qrs_around"][1],
    )


def _logit(shares: Array) -> Array:
    return np.log((shares + 0.003) / (1.003 - shares))


def _in_this_patient(evidence: Evidence, probabilities: Array) -> Features:
    """What the waveform alone says of each beat, by a line fitted to the labels of the piece's other beats.

    An ectopic focus leaves the same mark on each of its beats, however small that mark is beside those of
    other patients.
    """
    traits = np.vstack([evidence.traits, np.full(len(evidence.clean), 10, np.float32)])
    conducted = probabilities[N] + probabilities[S]
    ectopic = 1 - probabilities[N]
    rows = []
    for target, among in (
        (probabilities[S] / (conducted + 1e-6), conducted),
        ((probabilities[V] + probabilities[F]) / (ectopic + 1e-6), ectopic),
    ):
        weights = np.maximum(among * evidence.clean, 0)
        halfway = traits * np.sqrt(weights, dtype=np.float32)  # a product with itself takes half the time
        inverse = np.linalg.inv(halfway @ halfway.T + _RIDGE * np.eye(len(traits))).astype(np.float32)
        leverage = np.einsum("kn,kn->n", inverse @ halfway, halfway)
        line = inverse @ (traits @ (weights * target).astype(np.float32))
        fitted = (line @ traits - leverage * target) / (1.001 - leverage)
        shares = weights / (weights.sum() + 1e-6)
        spread, misfit = (shares @ (target - guess) ** 2 + 1e-3 for guess in (shares @ target, fitted))
        explained = np.clip(1 - misfit / spread, 0, 1)
        rows.append(np.array([fitted.clip(-0.3, 1.3), np.full(len(fitted), explained)]))
    return Features.of(s=rows[0], v=rows[1])
