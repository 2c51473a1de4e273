"""What it takes, in marks and in labels, for a stretch to have the rhythm that the operator gives it."""

import numpy as np

from scanner.core import spans
from scanner.core.beats import subtype_code
from scanner.core.errors import ScannerError
from scanner.core.types import Array
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import BLOCKS, S_RUNS, V_RUNS
from scanner.study.draft import Draft
from scanner.study.rescanning import find_hidden_beats, read_between_beats

# What a ventricular run becomes that fills a stretch of another rhythm. In complete block it is the escape.
_RUN_BECOMES = {"svt": "S", "paced": "P", "unknown": "Q", "av_block_3": "V", "ventricular": "V"}


def mark_rhythm(draft: Draft, kind: str, start_s: float, end_s: float, subtype: str = "") -> None:
    """For any rhythm but asystole.

    Noise, VF and ventricular runs in the stretch stay, unless they are most of it and so what was meant.
    """
    if kind == "unreadable":
        draft.mark("noise", (start_s, end_s))
        return
    require_signal(draft, start_s, end_s)
    if kind == "vf":
        draft.mark("readable", (start_s, end_s))
    else:
        open_up(draft, start_s, end_s, "V" if kind == "ventricular" else "N")
        _fit_labels(draft, kind, start_s, end_s)
    draft.mark(kind, (start_s, end_s), subtype)


def require_signal(draft: Draft, start_s: float, end_s: float) -> None:
    findings = draft.findings
    signal = spans.subtract(np.array([findings.worn]), spans.subtract(findings.signal.gaps, findings.vf))
    if not spans.overlaps(signal, np.array([start_s - 1e-6]), np.array([end_s + 1e-6]))[0]:
        raise ScannerError("There is no signal there, or it lies before hook-up or after removal.")


def fills(time: Array, start_s: float, end_s: float) -> bool:
    """Whether a span set takes over half of a stretch."""
    return bool(2 * np.diff(spans.seconds_before(time, np.array([start_s, end_s])))[0] > end_s - start_s)


def open_up(draft: Draft, start_s: float, end_s: float, label: str, wholly: bool = False) -> None:
    """Let beats count in a stretch that is mostly noise or VF; or with `wholly`, in one that has any."""
    findings, stretch = draft.findings, np.array([[start_s, end_s]])
    if not spans.overlaps(findings.blocked, *stretch.T)[0]:
        return
    if wholly or fills(findings.unreadable, start_s, end_s):
        draft.mark("readable", spans.intersect(findings.unreadable, stretch))
    hidden = spans.subtract(findings.blocked, findings.unreadable)
    if wholly or fills(hidden, start_s, end_s):
        for first_s, last_s in spans.intersect(hidden, stretch).tolist():
            end_vf(draft, first_s, last_s, label)


def end_vf(draft: Draft, start_s: float, end_s: float, label: str | None) -> None:
    """With the `label` that the operator expects of them, the beats that it hid are looked for."""
    if label and not spans.contains(draft.exchanged, np.array([(start_s + end_s) / 2]))[0]:
        find_hidden_beats(draft, start_s, end_s, as_run=label == "V")
    draft.mark("not_vf", (start_s, end_s))
    read_between_beats(draft, start_s, end_s)


def give_label(draft: Draft, rows: Array, label: str) -> None:
    """A wide beat that turns out to be supraventricular is aberrant."""
    wide = rows[np.isin(draft.beats.labels[rows], ("V", "F"))]
    draft.relabel(rows, label)
    if label == "S":
        draft.set(wide, subtype_codes=subtype_code("aberrant"))


def _fit_labels(draft: Draft, kind: str, start_s: float, end_s: float) -> None:
    rows = draft.rows(start_s, end_s)

    def in_runs(label: str, kinds: tuple[str, ...]) -> Array:
        runs = draft.findings.events.of_kind(*kinds).rows(start_s, end_s)[:, [START, END]]
        time = spans.union(runs + (0, 1e-6), draft.exchanged)
        return rows[(draft.beats.labels[rows] == label) & spans.contains(time, draft.beats.times[rows])]

    run, label = in_runs("V", V_RUNS), _RUN_BECOMES.get(kind, "N")
    if label != "V" and 2 * len(run) > len(rows):
        give_label(draft, run, label)
    if kind == "ventricular":
        give_label(draft, rows, "V")
    elif kind == "svt":
        give_label(draft, draft.rows(start_s, end_s, "NSPQ"), "S")
    else:
        draft.relabel(in_runs("S", S_RUNS), "N")
    if kind == "paced":
        own = draft.rows(start_s, end_s, "NFQ")
        draft.relabel(own[~draft.beats.take(own).of_subtype("atrial_paced")], "P")
    if kind in ("af", "flutter", BLOCKS[0]):  # no beat is due at any one time, so none is early
        early = draft.rows(start_s, end_s, "S")
        draft.set(early[~draft.beats.edited[early]], labels="N")
