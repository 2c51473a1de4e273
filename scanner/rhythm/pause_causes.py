"""Why the ventricles paused, where that can be seen."""

import numpy as np

from scanner.core import spans
from scanner.core.columns import around, shifted
from scanner.core.types import Array
from scanner.rhythm import event_rows, fates
from scanner.rhythm.conduction import Conduction

_SURE = 0.8  # the confidence of a P wave that belies a sinus arrest, whatever its form


def pause_causes(conduction: Conduction, starts: Array, ends: Array) -> Array:
    """(pauses,): the CONTEXT code of each silence from `starts` to `ends` in seconds; 0 if it is not seen."""
    timing, p_waves = conduction.timing, conduction.p_waves
    if not len(starts) or not len(timing.times):
        return np.zeros(len(starts))
    rows = timing.times.searchsorted(starts).clip(max=len(timing.times) - 1)
    opened = timing.times[rows] == starts

    def before(chosen: Array) -> Array:
        return opened & chosen[rows]

    def holds(chosen: Array) -> Array:
        return np.diff(p_waves.times[chosen].searchsorted([starts, ends]), axis=0)[0] > 0

    fate, early = conduction.fates, timing.labelled("S")
    goes_on = shifted(timing.in_af, -1, True) | ~shifted(timing.joined, -1)
    # A sinus arrest is claimed only where P waves were seen up to it, so that they would show in it too.
    seen = (shifted(around(conduction.sinus_led, 1), 1, 0) >= 2) & (timing.setting.p_waves is not None)
    causes = {
        event_rows.AV_BLOCK: holds(fate >= fates.UNTYPED)
        | spans.contains(timing.setting.stated.block, (starts + ends) / 2),
        event_rows.IN_FLUTTER: before(timing.in_flutter & goes_on),
        event_rows.IN_AF: before(timing.in_af & goes_on),
        event_rows.AFTER_FLUTTER: before(timing.in_flutter),
        event_rows.AFTER_AF: before(timing.in_af),
        event_rows.AFTER_SVT: before(early & shifted(early, 1) & shifted(early, 2)),
        event_rows.AFTER_ECTOPIC: before(early | timing.labelled("V")),
        event_rows.AFTER_BLOCKED_PAC: holds(fate == fates.BLOCKED_PAC),
        event_rows.SINUS_ARREST: before(seen)
        & ~holds((fate == fates.FREE) & (p_waves.sinus | (p_waves.confidence >= _SURE))),
    }
    return np.select(list(causes.values()), list(causes), 0)
