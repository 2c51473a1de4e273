"""RR intervals as the figures count them: by kind, the Lorenz plot and prematurity."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.columns import shifted
from scanner.core.types import Array
from scanner.measure.findings import Findings
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import LONG_INTERVALS, S_KINDS, V_KINDS
from scanner.rhythm.timing import Timing
from scanner.rhythm.track import RHYTHM_KINDS

INTERVAL_KINDS = {
    "RR": "All RR intervals",
    "NN": "Normal to normal, in sinus rhythm",
    "V": "Coupling of V beats",
    "S": "Coupling of S beats",
}
_FEW_BEATS = 8


@dataclass(frozen=True, eq=False)
class Lorenz:
    """One point a beat: the interval before it and the interval after it."""

    rows: Array  # of the beat table
    before_ms: Array
    after_ms: Array


def _rejected_spans(findings: Findings, kinds: tuple[str, ...], pad_s: float = 0.0) -> Array:
    return spans.union(findings.rejected.of_kind(*kinds).rows()[:, [START, END]] + (0, pad_s))


def counted(findings: Findings, timing: Timing, label: str) -> Array:
    """(beats,) bool: those that count under a label: readable, and in no ectopic event that was rejected."""
    if label not in "VS":
        return timing.labelled(label)
    rejected = _rejected_spans(findings, V_KINDS if label == "V" else S_KINDS, pad_s=1e-6)
    return timing.labelled(label) & ~timing.within(rejected)


def counted_intervals(findings: Findings, timing: Timing) -> Array:
    """(beats,) bool: those whose interval counts: it spans no unreadable time and is no rejected pause."""
    return timing.joined & ~timing.crossing(_rejected_spans(findings, LONG_INTERVALS))


def in_sinus(findings: Findings, timing: Timing) -> Array:
    """(beats,) bool: those whose interval lies in sinus rhythm. Where the atria were not read, outside AF."""
    if not findings.atria_read:
        return ~timing.in_af
    if not len(timing.times):
        return timing.joined
    rhythms = findings.rhythms_near(timing.times[0], timing.times[-1])
    return ~timing.crossing(rhythms.time_in(*set(RHYTHM_KINDS) - {"sinus"}))


def nn_intervals(findings: Findings, timing: Timing) -> Array:
    """(beats,) bool: those that end an NN interval: one that counts, between two N beats in sinus rhythm.

    An interval that a blocked PAC lengthens is none, nor is one beside a junctional or an escape beat.
    """
    normal = timing.labelled("N") & ~timing.paced & ~timing.in_af & ~timing.beats.without_p
    normal &= ~timing.beats.of_subtype("junctional") & ~timing.beats.of_subtype("escape")
    blocked_pacs = findings.events.of_kind("blocked_pac").rows()[:, [START, END]] + (0, 1e-6)
    sinus = in_sinus(findings, timing) & ~timing.crossing(blocked_pacs)
    return sinus & normal & shifted(normal, 1) & counted_intervals(findings, timing)


def intervals(findings: Findings, kind: str = "RR", timing: Timing | None = None) -> tuple[Array, Array]:
    """The indices of the beats that end an interval of one of INTERVAL_KINDS, and its ms; each (n,).

    With a `timing` from `Findings.timing_near`, only its beats count, and the rows are its own.
    """
    if kind not in INTERVAL_KINDS:
        raise ValueError(f"kind must be one of {', '.join(INTERVAL_KINDS)}, not {kind!r}")
    timing = timing or findings.timing
    chosen = (nn_intervals if kind == "NN" else counted_intervals)(findings, timing)
    if kind in ("V", "S"):
        chosen &= counted(findings, timing, kind) & ~shifted(timing.labelled(kind), 1)
    rows = np.flatnonzero(chosen)
    return rows, 1e3 * timing.rr_s[rows]


def lorenz(findings: Findings, timing: Timing | None = None) -> Lorenz:
    """The beats whose intervals on both sides count. A `timing` acts as in `intervals`."""
    timing = timing or findings.timing
    known = counted_intervals(findings, timing)
    rows = np.flatnonzero(known & shifted(known, -1))
    return Lorenz(rows, 1e3 * timing.rr_s[rows], 1e3 * timing.rr_s[rows + 1])


def prematurity(findings: Findings, rows: Array | list[int] | None = None) -> Array:
    """(n,): how early these beats (or all) are. 0.25 is 25% before the expected time; negative is late.

    NaN where a beat has no interval or nothing is yet expected.
    """
    if rows is None:
        return findings.timing.prematurity
    if len(rows) > _FEW_BEATS:
        return findings.timing.prematurity[rows]
    early = []
    for time_s in findings.beats.times[np.asarray(rows, dtype=np.int64)]:
        timing, inside = findings.timing_near(time_s, time_s)
        early.append(timing.prematurity[inside.start])
    return np.array(early)
