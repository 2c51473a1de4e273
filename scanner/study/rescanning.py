"""Edits that run the pass again over one stretch."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.columns import link_spans, nearest_rows
from scanner.core.errors import ScannerError
from scanner.core.p_waves import PWaves
from scanner.core.patches import Patch, dropped_time
from scanner.core.signal_state import BEAT_GUARD_S
from scanner.core.types import Array
from scanner.study.draft import Draft
from scanner.study.second_opinion import same_origin

_SAME_BEAT_S = 0.15
_OPERATORS_COLUMNS = ("labels", "subtype_codes", "confidence", "edited")


def drop_lead(draft: Draft, start_s: float, end_s: float, slot: int | None) -> None:
    """Analyse a stretch without the lead in `slot`; or with None, with all leads again.

    Beats that the operator has labelled keep their labels, and stay even if the pass does not find them.
    """
    from scanner.analysis.rescan import analyse_again, in_classes, lacking

    if slot is not None and (len(draft.leads) < 2 or slot not in range(len(draft.leads))):
        raise ScannerError("A lead can be dropped only where two are analysed.")
    start_s, end_s = (_between_beats(draft.beats, time_s) for time_s in (start_s, end_s))
    found = analyse_again(draft.recording, draft.leads, (start_s, end_s), slot)
    if 2 * spans.total_s(spans.subtract(found.signal.gaps, draft.findings.signal.gaps)) > end_s - start_s:
        raise ScannerError("The other lead has no signal there.")
    old = draft.beats.take(draft.beats.between(start_s, end_s))
    new = _carried_over(old, in_classes(found.beats, draft.beats))
    said_af = spans.union(*map(draft.review.stated.holds, ("af", "flutter")))
    early = (new.labels == "S") & ~new.edited & spans.contains(said_af, new.times)
    new = new.replace(labels=np.where(early, "N", new.labels))
    own = old.take(old.edited & ~spans.overlaps(_around(new.take(new.edited)), old.times, old.times))
    draft.exchange(start_s, end_s, _in_order(lacking(new, own), own))
    draft.patches.append(Patch.of(start_s, end_s, found.p_waves or PWaves(), found.signal, slot))


def _between_beats(beats: Beats, time_s: float) -> float:
    """A time so near a beat that the pass may find it on either side is moved clear of it."""
    near = beats.times[beats.between(time_s - _SAME_BEAT_S, time_s + _SAME_BEAT_S)]
    return max(float(near[0] + np.copysign(_SAME_BEAT_S, time_s - near[0])), 0.0) if len(near) else time_s


def _around(beats: Beats) -> Array:
    return spans.union(beats.times[:, None] + (-_SAME_BEAT_S, _SAME_BEAT_S))


def _in_order(*parts: Beats) -> Beats:
    beats = Beats.join(parts)
    return beats.take(beats.times.argsort())


def _carried_over(old: Beats, new: Beats) -> Beats:
    """`new`, with the operator's labels. A beat that is found again as it was stays in its class."""
    if not len(old):
        return new
    twins = old.take(nearest_rows(old.times, new.times))
    same = np.abs(twins.times - new.times) < _SAME_BEAT_S
    own = same & twins.edited
    alike = own | (same & np.array(list(map(same_origin, twins.labels, new.labels)), bool))
    kept = dict.fromkeys(_OPERATORS_COLUMNS, own) | dict.fromkeys(("classes", "families"), alike)
    return new.replace(
        **{name: np.where(where, getattr(twins, name), getattr(new, name)) for name, where in kept.items()}
    )


def find_hidden_beats(draft: Draft, start_s: float, end_s: float, as_run: bool) -> None:
    """Look for beats in a stretch that was taken for VF. `as_run` takes each of its waves for one."""
    from scanner.analysis.rescan import analyse_again, in_classes, lacking

    middle_s, patches = np.array([(start_s + end_s) / 2]), draft.review.patches
    dropped = next((n for n in range(2) if spans.contains(dropped_time(patches, n), middle_s)[0]), None)
    stretch = start_s, end_s
    found = analyse_again(draft.recording, draft.leads, stretch, dropped, "run" if as_run else "beats").beats
    if len(new := in_classes(lacking(found, draft.beats), draft.beats)):
        draft.exchange(start_s, end_s, _in_order(draft.beats.take(draft.beats.between(start_s, end_s)), new))


def read_between_beats(draft: Draft, start_s: float, end_s: float) -> None:
    """Make a stretch that is no longer VF readable where it has beats. A hole must not pass for a pause."""
    inside = draft.beats.between(start_s, end_s)
    times = draft.beats.times[max(inside.start - 1, 0) : inside.stop + 1]
    linked = link_spans(times, np.diff(times, prepend=-np.inf) < draft.findings.criteria.pause_s)
    with_beats = spans.union(linked + (-BEAT_GUARD_S, BEAT_GUARD_S))
    draft.mark("readable", spans.intersect(with_beats, np.array([[start_s, end_s]])))
