"""Reference labels that training does not believe."""

import numpy as np

from scanner.core.types import Array
from scanner.labelling.evidence import Evidence
from scanner.labelling.features import N, V
from training.examples.variants import Example

V_AFTER_P = ("841", "842", "866")  # an early P wave leads most of their V beats


def in_doubt(example: Example, evidence: Evidence, kinds: Array) -> Array:
    """(beats,) bool: the labels of svdb that the signal contradicts. They are scored, but teach nothing.

    Some of its records leave their PACs unmarked, and some call an aberrant PAC ventricular.
    """
    if example.record.database != "svdb" or example.kind == "spliced":
        return np.zeros(len(kinds), bool)
    rr, x = evidence.rr, evidence.features
    early = (rr.after - rr.before > 0.12) & (x["sinus_prematurity"][:2].max(axis=0) < -1)
    early &= (x["atrial_led"] == 0) | (x["atrial_bared_surprise"][1] > 0.7)
    return ((kinds == N) & early) | ((kinds == V) & (example.record.name in V_AFTER_P))
