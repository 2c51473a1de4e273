"""Averages the neighbouring beats of a family, so that wave limits are found on a quiet waveform."""

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.triangles.conditioning import FS

BEFORE = 64  # samples before the beat's time
LENGTH = 256
NEXT_BEAT_GUARD_S = 0.08  # a beat's own signal ends this long before the next beat's time
QRS_CORE_S = 0.06  # a lead with invalid samples this near the beat's time is left out
NOISY_WEIGHT = 2.0**-10  # of a beat in a lead that is not clean
MIN_NOISY_BEATS = 3  # with no clean beat, an average needs this many
_MIN_LEAD_SHARE = 0.25  # of the better lead's weight


@bare_kernel
def mean_slopes(
    mv: Array, start_s: float, times: Array, weights: Array, members: Array, slopes: Array, ending: Array
) -> int:
    """Puts the mean of `members` in `slopes`, (2, LENGTH) mV a sample, and returns how far it reaches.

    Slopes, not levels: each beat can then stop short of its successor without leaving a step, and the mean
    reaches as far as half of its beats do. A lead that is left out gets zeros, also in `weights`, which is
    (beats, 2). `ending` is room for LENGTH + 1 numbers.
    """
    first_lead = second_lead = 0.0
    for beat in members:
        first_lead, second_lead = first_lead + weights[beat, 0], second_lead + weights[beat, 1]
    needed = max(_MIN_LEAD_SHARE * max(first_lead, second_lead), MIN_NOISY_BEATS * NOISY_WEIGHT)
    reach = 0
    for lead in range(2):
        mean = slopes[lead]
        for i in range(LENGTH):
            mean[i] = ending[i + 1] = 0
        total = 0.0
        for beat in members:
            room_s = times[beat + 1] - times[beat] - NEXT_BEAT_GUARD_S if beat + 1 < len(times) else 1.0
            length = min(BEFORE + round(max(room_s, 2 * QRS_CORE_S) * FS), LENGTH)
            first = round(times[beat] * FS) - round(start_s * FS) - BEFORE
            if (second_lead if lead else first_lead) < needed or not 0 < first < mv.shape[1] - length:
                weights[beat, lead] = 0
            weight = weights[beat, lead]
            if weight > 0:
                now, before = mv[lead, first:], mv[lead, first - 1 :]
                for i in range(length):
                    mean[i] += weight * (now[i] - before[i])
                ending[length] += weight
                total += weight
        left = total
        for i in range(LENGTH if total else 0):
            if 2 * left >= total:
                mean[i], reach = mean[i] / left, max(reach, i + 1)
            else:
                mean[i] = 0
            left -= ending[i + 1]
    return reach
