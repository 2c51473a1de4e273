"""Labels and subtypes from pacing spikes, which outrank a beat's shape."""

import numpy as np

from scanner.core.beats import Beats, subtype_code
from scanner.core.types import Array
from scanner.labelling.spike_roles import Pacing
from scanner.shapespace.signatures import similarity

_BEFORE_PEAK_S = 0.02  # a later spike fell into a beat that was under way
_PURE = 0.9  # the similarity of a paced beat to the patient's usual paced form
_NEARER = 0.15  # a fusion beat is this much more like the patient's own beat than that form is
_SURE, _LEAST_BEATS = 0.9, 3


def by_spikes(beats: Beats, spikes: Array) -> Beats:
    """Delineated `beats`, with the labels and subtypes that spikes at `spikes` (n,) seconds give them."""
    if not len(spikes) or not len(beats):
        return beats
    pacing = Pacing(beats, spikes)
    struck = pacing.beats_with(pacing.ventricular)
    started = pacing.beats_with(pacing.ventricular & (pacing.to_peak_s >= _BEFORE_PEAK_S))
    conducted = np.isin(beats.labels, ("N", "S"))
    fusion = struck & _fused(beats, started, conducted & ~struck & (beats.confidence > _SURE))
    labels = np.where(started | fusion, "P", beats.labels)
    pacing = Pacing(beats.replace(labels=labels), spikes)
    atrial = pacing.beats_with(pacing.atrial)
    subtypes = {
        "paced_fusion": fusion,
        "dual_paced": atrial & (labels == "P"),
        "atrial_paced": atrial & conducted,
    }
    return beats.replace(
        labels=np.where(atrial & (labels == "S"), "N", labels),
        confidence=np.where(started, np.maximum(beats.confidence, _SURE), beats.confidence),
        subtype_codes=np.select(list(subtypes.values()), list(map(subtype_code, subtypes))),
    )


def _fused(beats: Beats, paced: Array, own: Array) -> Array:
    """(beats,) bool: those whose form lies between the usual `paced` one and the patient's `own`."""
    if np.count_nonzero(own) < _LEAST_BEATS:
        return np.zeros(len(own), bool)
    like_own = similarity(beats.signatures, np.median(beats.signatures[own], axis=0))
    pure = paced & ((like_own < _PURE) | (beats.labels == "P"))
    if np.count_nonzero(pure) < _LEAST_BEATS:
        return like_own >= _PURE
    like_paced = similarity(beats.signatures, np.median(beats.signatures[pure], axis=0))
    return (like_paced < np.maximum(_PURE, like_own)) & (like_own > np.median(like_own[pure]) + _NEARER)
