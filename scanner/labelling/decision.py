"""From the networks' probabilities to labels: what the P waves rule out, and beats judged as a run.

The networks judge one beat at a time, but page one counts runs. Each weight here is added to a logit, so a
beat of which the networks are sure keeps its label.
"""

import numpy as np

from scanner.core.beats import RUN_BEATS
from scanner.core.columns import numbered_runs
from scanner.core.types import Array
from scanner.kernels.jit import kernel
from scanner.kernels.running import moving_mean, running_ranks
from scanner.labelling.evidence import Evidence
from scanner.labelling.features import F, N, P, S, V
from scanner.labelling.rr_features import ABRUPT, Intervals
from scanner.models.features import beside
from scanner.models.runner import sigmoid
from scanner.shapespace.bits import OUTSIDE_BITS
from scanner.shapespace.views import UNCOVERED

N_OVER_V = 0.8  # in clean signal, since training makes V beats commoner than they are
USUAL_SHAPE = 1.5  # a beat in the dominant beat's class is conducted, unless noise hides its shape
NARROW_RUN = 2.5  # and so is a run that is narrower than the dominant beat, and not wide
AMID_PACING = 1.5  # a wide beat that no P wave leads is ventricular, though paced beats are wider still
LED_BY_P = 3.0  # a late beat that a P wave leads at the usual PR is conducted
FUSED = 1.5  # a ventricular beat that a sinus P wave leads at nearly the usual PR is a fusion beat
WITHIN_V_RUN, WITHIN_VT = 1.0, 2.5  # for an odd beat between two V beats; more if it keeps their fast rate
NOT_EARLY = 8.0  # a beat that keeps the rate is not premature, whatever its P wave
AFTER_INTERPOLATED = 5.0  # nor is the sinus beat after an interpolated PVC
NEIGHBOURLY = 1.0  # two fast beats at one rate share a label
SURE_RUN = 4.0  # the least sum of the logits of a run of S beats
_FAST, _SLOW = np.log(0.62), np.log(0.9)  # intervals in seconds
_STEADY, _NEARLY_STEADY = 0.1, 0.15  # the log of an interval over the one before
_MAY_BE_SVT = -3.0  # a logit that one of its beats must pass
_WIDE, _PLAINLY_WIDE = np.log(0.12), np.log(0.14)  # QRS durations in seconds
_CLEAN = 0.5  # the better lead's weight
_NARROWER = -0.05  # the log of a QRS duration over the dominant beat's
_ONE_FOCUS_BEATS, _SVT_BEATS, _LASTING_BEATS = 4, 6, 25


def weighed(probabilities: Array, evidence: Evidence) -> Array:
    """(KINDS, beats), for the networks' `probabilities` of that shape."""
    x = evidence.features
    ventricular = sigmoid(_in_v_runs(_ventricular_logits(probabilities, evidence), evidence))
    sinus_led = (
        (x["atrial_led"] > 0) & (x["atrial_wave_correlation"] > 0.5) & (_longer_pr_s(evidence) > -0.07)
    )
    fused = sigmoid(
        np.log(probabilities[F] / probabilities[V])
        + FUSED * np.where(_flanked(ventricular > 0.5), -1, sinus_led)
    )
    early = sigmoid(_premature_logits(probabilities, ventricular > 0.5, evidence))
    conducted = 1 - ventricular
    own = [conducted * (1 - early), conducted * early, ventricular * (1 - fused), ventricular * fused]
    return np.vstack([np.array(own) * (1 - probabilities[P]), probabilities[P]])


def decide(probabilities: Array) -> Array:
    """The kind of each beat: first conducted, ventricular or paced, and then the likelier of two."""
    conducted, ventricular = probabilities[N] + probabilities[S], probabilities[V] + probabilities[F]
    kinds = np.where(
        ventricular > conducted,
        V + (probabilities[F] > probabilities[V]),
        probabilities[S] > probabilities[N],
    )
    return np.where(probabilities[P] > np.maximum(conducted, ventricular), P, kinds)


def _longer_pr_s(evidence: Evidence) -> Array:
    return 0.02 * np.sinh(evidence.features["atrial_longer_pr"][0])


def _ventricular_logits(probabilities: Array, evidence: Evidence) -> Array:
    x, longer_s = evidence.features, _longer_pr_s(evidence)
    conducted = probabilities[N] * np.exp(N_OVER_V * (evidence.clean > _CLEAN)) + probabilities[S]
    late = np.sinh(x["sinus_prematurity"][:2].max(axis=0)) / 15 > 0.1
    led = (x["atrial_led"] > 0) & (longer_s > -0.04) & (longer_s < 0.1)
    logits = np.log((probabilities[V] + probabilities[F]) / conducted)
    usual_shape = (x["shape_bits"] < OUTSIDE_BITS) & (evidence.clean > _CLEAN)
    unpaced = (moving_mean(probabilities[P], 5) > 0.5) & (x["qrs_log_duration"] >= _WIDE) & ~led
    return logits - LED_BY_P * (late & led) - USUAL_SHAPE * usual_shape + AMID_PACING * unpaced


def _in_v_runs(logits: Array, evidence: Evidence) -> Array:
    """A tachycardia of one form and one rate has one origin, and one doubtful beat does not break a run."""
    rr, families = evidence.rr, evidence.families
    goes_on = (beside(families, [-1])[0] == families) & (np.abs(rr.step) < _STEADY) & (rr.plateau > ABRUPT)
    stretches = np.cumsum(~goes_on)
    logits = np.where(
        _sums(stretches) >= _ONE_FOCUS_BEATS, _sums(stretches, logits) / _sums(stretches), logits
    )
    narrower = evidence.features["qrs_over_dominant_log_duration"] < _NARROWER
    narrower &= evidence.features["qrs_log_duration"] < _PLAINLY_WIDE
    runs = numbered_runs(logits > 0)
    narrow_run = (runs > 0) & (_sums(runs) >= RUN_BEATS) & (3 * _sums(runs, narrower) >= 2 * _sums(runs))
    logits = logits - NARROW_RUN * (narrower & narrow_run)
    odd = (evidence.features["shape_bits"] >= OUTSIDE_BITS) & ~narrower
    in_step = (rr.before < _FAST) & (np.abs(rr.after - rr.before) < 0.35)
    return logits + (_flanked(logits > 0) & odd) * np.where(in_step, WITHIN_VT, WITHIN_V_RUN)


def _flanked(mask: Array) -> Array:
    before, after = beside(mask, [-1, 1])
    return before & after


def _premature_logits(probabilities: Array, ventricular: Array, evidence: Evidence) -> Array:
    """Of S against N. `ventricular` is (beats,) bool."""
    rr, after_v = evidence.rr, beside(ventricular, [-1])[0]
    own_s, last_s, cycle_s = beside(np.exp(rr.before), [0, -1, -2])
    interpolated = after_v & (own_s + last_s > 0.8 * cycle_s) & (own_s + last_s < 1.35 * cycle_s)
    logits = (
        np.log(probabilities[S] / probabilities[N])
        - AFTER_INTERPOLATED * interpolated
        - NOT_EARLY * _keeps_time(rr)
    )
    logits = np.where(_in_svt(logits, ventricular, evidence), logits.clip(0.5), logits)
    logits = _smoothed(logits.astype(np.float64), NEIGHBOURLY * (_at_one_rate(rr) & ~ventricular & ~after_v))
    return _without_weak_runs(logits, ventricular)


def _keeps_time(rr: Intervals) -> Array:
    """(beats,) bool: no earlier than the beats around, in a rhythm that is slow, or lasts at a normal rate.

    Beside a spell of bradycardia such a rhythm looks like a run.
    """
    lasting = _sums(np.cumsum(np.abs(rr.step) > _NEARLY_STEADY)) >= _LASTING_BEATS
    return (rr.before >= np.where(lasting, _FAST, _SLOW)) & (
        np.minimum(rr.step, rr.before - rr.usual) > -0.05
    )


def _at_one_rate(rr: Intervals) -> Array:
    return (np.abs(rr.step) < _NEARLY_STEADY) & (beside(rr.before, [-1, 0]) < _FAST).all(axis=0)


def _in_svt(logits: Array, ventricular: Array, evidence: Evidence) -> Array:
    """(beats,) bool: in a regular tachycardia that began at a stroke, and lacks the sinus P wave."""
    rr = evidence.rr
    level = running_ranks(rr.before, 2, (0.5, 0.5, 0.5))[0]
    runs = numbered_runs((rr.standing["plateau"][0] > ABRUPT) & (level < _FAST))

    def share(chosen: Array) -> Array:
        return _sums(runs, chosen) / _sums(runs)

    svt = (
        (runs > 0)
        & (_sums(runs) >= _SVT_BEATS)
        & (share(ventricular) < 0.25)
        & (share(logits > _MAY_BE_SVT) > 0)
    )
    svt &= share(np.abs(rr.step) < 0.2) > 0.5
    svt &= share(evidence.features["overall_correlation"][UNCOVERED] < 0.5) > 0.5
    return svt & (rr.before < level + 0.2)


def _without_weak_runs(logits: Array, ventricular: Array) -> Array:
    """A run of S beats that are all in doubt loses the least likely of them."""
    runs = numbered_runs((logits > 0) & ~ventricular)
    weak = (runs > 0) & (_sums(runs) >= RUN_BEATS) & (_sums(runs, logits.clip(max=SURE_RUN)) < SURE_RUN)
    least = np.full(runs.max() + 1, np.inf)
    np.minimum.at(least, runs[weak], logits[weak])
    return np.where(weak & (logits == least[runs]), -0.2, logits)


def _sums(groups: Array, values: Array | None = None) -> Array:
    """(beats,): over each beat's group. With no `values`, its size."""
    return np.bincount(groups, values)[groups]


@kernel
def _smoothed(logits: Array, bonds: Array) -> Array:
    """Each beat's logit in a Markov chain, where `bonds[n]` favours one label for beats n - 1 and n."""
    out = logits.copy()
    count = len(logits)
    for way in (1, -1):
        message = 0.0
        for step in range(1, count):
            n = step if way > 0 else count - 1 - step
            bond = bonds[max(n, n - way)]
            if bond > 0:
                message = 2 * np.arctanh(np.tanh(bond / 2) * np.tanh((message + logits[n - way]) / 2))
            else:
                message = 0.0
            out[n] += message
    return out
