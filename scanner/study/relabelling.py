"""How a beat's label and its subtype change together."""

import numpy as np

from scanner.core.beats import SUBTYPES, Beats, subtype_code
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.measure.intervals import prematurity
from scanner.rhythm.timing import Timing, at_least

CONDUCTED = ("N", "S")  # timing tells these apart, not shape
_FROM_SPIKES = [subtype_code(name) for name in ("atrial_paced", "dual_paced", "paced_fusion")]


def labelled(beats: Beats, rows: Array, label: str, taken: Array | bool = True) -> dict[str, Array]:
    """The columns by which `rows` (n,), or those of them that are `taken`, get the operator's `label`.

    A beat whose label changes loses its subtype. But bundle branch block holds between N and S, and what the
    pacing spikes showed is kept for when the label fits it again.
    """
    labels, codes = beats.labels[rows], beats.subtype_codes[rows]
    columns = {
        "labels": np.where(taken, label, labels),
        "confidence": np.where(taken, 1.0, beats.confidence[rows]),
        "edited": taken | beats.edited[rows],
    }
    if not codes.any():
        return columns
    same_shape = np.isin(labels, CONDUCTED) & (label in CONDUCTED)
    holds = np.isin(codes, _FROM_SPIKES) | (same_shape & (codes == subtype_code("bundle_branch")))
    return columns | {"subtype_codes": np.where(holds | (columns["labels"] == labels), codes, 0)}


def fitting_labels(findings: Findings, rows: Array, subtype: str) -> Array:
    """(n,): the label of each of `rows` (n,) once it has `subtype`: its own, if that can go with it."""
    labels, allowed = findings.beats.labels[rows], list(SUBTYPES[subtype])
    misfits = np.flatnonzero(~np.isin(labels, allowed))
    if not subtype or not len(misfits):
        return labels
    fitting = np.full(len(misfits), allowed[0])
    if subtype == "escape":
        fitting[labels[misfits] == "F"] = "V"
    elif subtype in ("aberrant", "bundle_branch", "junctional"):
        early = at_least(prematurity(findings, rows[misfits]), findings.criteria.premature_pct / 100)
        in_af = Timing(findings.beats.take(rows[misfits]), findings.setting).in_af
        fitting = np.where((early | (subtype == "aberrant")) & ~in_af, "S", "N")
    labels[misfits] = fitting
    return labels
