"""The inputs of `sequence_labeller`, which reads the beats in order and hears their classes and families."""

import numpy as np

from scanner.core.types import Array
from scanner.labelling.features import Compared, F, N, Observed, P, S, V
from scanner.labelling.rr_features import Intervals, rhythm_features
from scanner.models.features import Features, beside, blend, group_means
from scanner.shapespace import views as seen
from scanner.shapespace.views import ATRIAL, QRS, UNCOVERED, WHOLE


def stream_features(rr: Intervals, probabilities: Array) -> Features:
    """The first inputs, which need no signal. So day-long beat streams can teach them too."""
    conducted = probabilities[N] + probabilities[S]
    v, f, p = np.log((probabilities[[V, F, P]] + 0.001) / (conducted + 0.001))
    return Features.of(
        logit_v=v, logit_f=f, logit_p=p, conducted=conducted, timing=rhythm_features(rr, conducted)
    )


def context_features(
    observed: Observed, compared: Compared, probabilities: Array, classes: Array
) -> Features:
    """`probabilities`, (KINDS, beats), are those of `shape_labeller`."""
    families, clean = observed.families, observed.clean
    voters = np.vstack([probabilities[[V, F, P]], probabilities[V] + probabilities[F]])
    votes = families.each(families.means(voters, clean)), group_means(classes, voters, clean).take(classes, 1)
    of_family, of_class = (np.log((vote + 0.003) / (1.003 - vote)) for vote in votes)
    return Features.of(
        stream_features(observed.rr, probabilities),
        has_signal=np.ones_like(clean),
        family_logits_vfp=of_family[:-1],
        family_logit=of_family[-1],  # of V or F
        class_logits_vfp=of_class[:-1],
        class_logit=of_class[-1],
        family_log_count=np.log(families.each(np.minimum(np.bincount(families.member), 100))),
        logit_s=np.log((probabilities[S] + 0.003) / (probabilities[N] + 0.003)),
        same_family_as_last=beside(families.member, [-1]) == families.member,
        like_last=observed.like_last[QRS],
        surplus_log_distance=compared.unusual[[QRS, WHOLE]],
        p_wave=compared.atrial,
        nearer_s_than_n=_atrial_lean(observed, probabilities),
        trust=np.sqrt(clean),
        logit_qrs=observed.logit_qrs,
    )


def _atrial_lean(observed: Observed, probabilities: Array) -> Array:
    """Whether a beat's P wave, and its QRS, are nearer to this patient's S beats or to the N beats."""
    views, weights, one = observed.views, observed.weights, np.zeros_like(observed.families.member)
    to_n, to_s = (
        seen.compare(views, seen.mean_views(views, one, probabilities[k] ** 2 * weights), one) for k in (N, S)
    )
    lean = blend(to_n.log_distance - to_n.log_size - to_s.log_distance + to_s.log_size, weights)
    mass = probabilities[S] ** 2 @ observed.clean
    alike = blend(to_s.correlation - to_n.correlation, weights)[UNCOVERED]
    return mass / (mass + 3) * np.vstack([lean[[QRS, ATRIAL, UNCOVERED]], alike])
