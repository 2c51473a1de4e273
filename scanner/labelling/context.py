"""The inputs of the `rhythm` network, which reads the beats in order and hears their classes and families."""

import numpy as np

from scanner.core.types import Array
from scanner.labelling.features import Compared, F, N, Observed, S, V
from scanner.labelling.rr_features import Intervals, rhythm_features
from scanner.models.features import beside, blend, group_means, table
from scanner.shapespace import views as seen
from scanner.shapespace.views import ATRIAL, QRS, WHOLE

FAMILY_VOTE = 30  # the row with the log odds of V or F in the beat's family


def stream_features(rr: Intervals, odds: Array) -> Array:
    """The first inputs, which need no signal. So day-long beat streams can teach them too."""
    conducted = odds[N] + odds[S]
    return table(np.log((odds[V:] + 0.001) / (conducted + 0.001)), conducted, rhythm_features(rr, conducted))


def context_features(observed: Observed, compared: Compared, odds: Array, classes: Array) -> Array:
    """`odds` are the chances that `beat` gives each kind, (KINDS, beats)."""
    families, clean = observed.families, observed.clean
    voters = table(odds[V:], odds[V] + odds[F])
    votes = families.each(families.means(voters, clean)), group_means(classes, voters, clean).take(classes, 1)
    return table(
        stream_features(observed.rr, odds),
        np.ones_like(clean),  # there is a signal
        *(np.log((vote + 0.003) / (1.003 - vote)) for vote in votes),
        np.log(families.each(np.minimum(np.bincount(families.member), 100))),
        np.log((odds[S] + 0.003) / (odds[N] + 0.003)),
        beside(families.member, [-1]) == families.member,
        observed.like_last[QRS],
        compared.unusual[[QRS, WHOLE]],
        compared.atrial,
        _atrial_lean(observed, odds),
        np.sqrt(clean),
        observed.sureness,
    )


def _atrial_lean(observed: Observed, odds: Array) -> Array:
    """Whether a beat's P wave, and its QRS, are nearer to this patient's S beats or to the N beats."""
    views, weights, one = observed.views, observed.weights, np.zeros_like(observed.families.member)
    to_n, to_s = (
        seen.compare(views, seen.mean_views(views, one, odds[k] ** 2 * weights), one) for k in (N, S)
    )
    lean = blend(to_n.log_distance - to_n.log_size - to_s.log_distance + to_s.log_size, weights)
    mass = odds[S] ** 2 @ observed.clean
    return (
        mass
        / (mass + 3)
        * table(lean[QRS], lean[ATRIAL:], blend(to_s.correlation - to_n.correlation, weights)[-1])
    )
