"""After any edits, the findings that were updated near each edit equal findings made from scratch."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from scanner.core import spans
from scanner.core.beats import LABELS, Beats, subtype_code
from scanner.core.clock import DAY_S
from scanner.core.signal_state import Spikes
from scanner.measure.findings import Findings
from scanner.measure.summary import summarise
from scanner.rhythm.criteria import PRESETS
from scanner.rhythm.events import (
    KIND_NAMES,
    KINDS,
    PACEMAKER_FAULTS,
    POSSIBLE_KINDS,
    S_KINDS,
    SILENCES,
    V_KINDS,
)
from scanner.rhythm.marks import _SAYS, Mark
from scanner.rhythm.track import RHYTHM_KINDS
from tests.rhythm import hearts
from tests.rhythm.streams import (
    PAC,
    PVC,
    WAVES,
    assert_counts_add_up,
    findings_of,
    sinus,
    stream,
    with_families,
    with_verdict,
)

EDITS = (
    "relabel",
    "scatter",
    "escape",
    "delete",
    "insert",
    "widen",
    "shift_st",
    "refamily",
    "mark",
    "judge",
    "criteria",
)


def eventful(rng, offset_s):
    """Some twenty minutes with most kinds of event, and noise, a gap and VF."""

    def many(high):
        return int(rng.integers(1, high))

    parts = [
        lambda: sinus(many(200), rng.uniform(0.6, 1.0)),
        lambda: sinus(many(80), rng.choice([0.4, 0.49, 1.15, 1.4])),
        lambda: ("N" * many(200), rng.uniform(0.4, 1.2, 200)),
        lambda: (rng.choice(["V", "S"]) * many(9), rng.uniform(0.3, 0.9)),
        lambda: ("VN" * many(60), PVC[1]),
        lambda: ("VNN" * many(20), [*PVC[1], 0.8]),
        lambda: (rng.choice(["N", "V"]), rng.choice([0.3, 1.6, 2.5, 5.0])),
        lambda: (rng.choice(["P", "Q", "F"]) * many(30), 0.85),
        lambda: PVC,
        lambda: PAC,
    ]
    beats = stream(sinus(), *(parts[i]() for i in rng.integers(len(parts), size=50)))
    columns = {name: getattr(beats, name) + offset_s for name in ("times", "onsets", "offsets", "t_ends")}
    rr_s = np.diff(beats.times, prepend=0)
    steady = (np.abs(np.diff(rr_s, prepend=0)) < 1e-6).astype(float)
    beats = beats.replace(**columns, p_wave=steady, st_uv=np.zeros((len(beats), 2)))
    beats = beats.replace(clean=rng.random((len(beats), 2)) < 0.8)
    beats = with_families(beats, rng.choice(3, 97, p=[0.9, 0.08, 0.02]))
    edges = np.sort(rng.uniform(offset_s, beats.times[-1], 6))
    noise, more_noise, gap, vf, *_ = rng.permutation(np.column_stack([edges[:-1], edges[1:]]))
    noise, more_noise, gap, vf = (
        [start, min(end, start + 20)] for start, end in (noise, more_noise, gap, vf)
    )
    return findings_of(beats, noise=[noise, more_noise], gaps=[[0, offset_s], gap], vf=[vf])


def paced_and_doubtful(rng):
    """The same with a pacemaker that often fails, and with stretches in doubt."""
    findings = eventful(rng, 0)
    times, signal = findings.beats.times, findings.signal
    led = times - np.where(findings.beats.labels == "P", 0.06, 0.25)
    marching = rng.uniform(0, times[-1], (4, 1)) + np.arange(12)
    spikes = np.unique([*led[np.sin(times / 40) > 0], *marching.ravel()]).clip(min=0)
    long = np.argsort(np.diff(times))[-3:]
    pauses = spans.union(np.column_stack([times[long] + 0.1, times[long + 1] - 0.1]))
    first = rng.integers(len(times) - 8, size=5)
    runs = spans.union(np.column_stack([times[first] - 0.1, times[first + rng.integers(8, size=5)] + 0.1]))
    noise = spans.subtract(spans.union(signal.noise, pauses, runs[::2]), signal.vf)
    signal = replace(signal, noise=noise, possible_pauses=pauses, possible_vt=runs, spikes=Spikes(spikes))
    return Findings(findings.beats, signal)


def edited(findings, edit, rng):
    beats, criteria, review = findings.beats, findings.criteria, findings.review
    first = int(rng.integers(len(beats)))
    rows = np.arange(first, min(first + rng.choice([1, 1, 3, 12, 150]), len(beats)))
    if edit == "scatter":
        rows = np.unique(rng.integers(len(beats), size=rng.integers(2, 12)))
    touched = beats.times[rows]

    def changed(name, values):
        column = getattr(beats, name).copy()
        column[rows] = values
        return beats.replace(**{name: column})

    if edit in ("relabel", "scatter"):
        beats = changed("labels", rng.choice([*LABELS, "V", "V", "N"]))
    elif edit == "escape":
        beats = changed("labels", rng.choice(["N", "V", "V"]))
        beats = changed("subtype_codes", subtype_code("escape") * (rng.random(len(rows)) < 0.7))
    elif edit == "widen":
        beats = changed("offsets", beats.offsets[rows] + 0.06)
    elif edit == "shift_st":
        beats = changed("st_uv", rng.choice([-300, 300]))
    elif edit == "refamily":
        family = rng.integers(3)
        beats = changed("families", family)
        beats = changed("signatures", WAVES[family])
    elif edit == "delete":
        beats = beats.take(np.delete(np.arange(len(beats)), rows))
    elif edit == "insert":
        touched = beats.times[[first]] + rng.uniform(0.1, 0.25)
        beats = Beats.join([beats, Beats.at(touched, labels=[rng.choice(LABELS)])])
        beats = beats.take(beats.times.argsort())
    else:
        if edit == "mark":
            review = review.with_marks(
                Mark(str(rng.choice(list(_SAYS))), touched[0] - 0.3, touched[-1] + 0.3)
            )
        elif edit == "criteria":
            criteria = list(PRESETS.values())[rng.integers(len(PRESETS))]
        else:
            tables = [t.of_kind(kind) for t in (findings.events, findings.rejected) for kind in KIND_NAMES]
            tables = [table for table in tables if table]
            table = tables[rng.integers(len(tables))]
            verdict = str(rng.choice(["confirmed", "rejected", "rejected", ""]))
            review = with_verdict(review, table[int(rng.integers(len(table)))], verdict)
        touched = touched[:0]
    return findings.updated(beats, criteria, review, np.column_stack([touched, touched]))


def assert_same(findings, fresh):
    for kind in KIND_NAMES:
        for table in ("events", "rejected"):
            rows, expected = (getattr(f, table).of_kind(kind).rows() for f in (findings, fresh))
            np.testing.assert_array_equal(rows, expected, err_msg=f"{table}: {kind}")
    np.testing.assert_array_equal(findings.af, fresh.af)
    assert findings.rhythms == fresh.rhythms
    np.testing.assert_array_equal(findings.beats.pr_intervals, fresh.beats.pr_intervals)
    np.testing.assert_equal(findings.p_waves.columns(), fresh.p_waves.columns())
    np.testing.assert_array_equal(findings.st.reference_uv, fresh.st.reference_uv)
    assert findings.pvc_forms == fresh.pvc_forms


def from_scratch(findings):
    return Findings(
        findings.beats,
        findings.signal,
        findings.criteria,
        findings.review,
        findings.lead_names,
        findings.found_p_waves,
    )


@settings(max_examples=20)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([0, 0, 0, DAY_S - 500]),
    st.lists(st.sampled_from(EDITS), min_size=5, max_size=10),
)
def test_recomputing_after_any_edits_equals_computing_from_scratch(seed, offset_s, edits):
    rng = np.random.default_rng(seed)
    original = findings = eventful(rng, offset_s)
    for edit in edits:
        findings = edited(findings, edit, rng)
        assert_same(findings, from_scratch(findings))
    assert_same(original, from_scratch(original))

    assert_counts_add_up(summarise(findings, None))
    rows = findings.events.of_kind(
        *V_KINDS, *S_KINDS, *SILENCES, "bigeminy", "bradycardia", "missed_beat"
    ).rows()
    assert not spans.overlaps(findings.blocked, rows[:, 0], rows[:, 1]).any()
    order = [(KINDS.index(event.kind), -event.severity) for event in findings.events]
    assert order == sorted(order)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.lists(st.sampled_from(EDITS), min_size=5, max_size=10))
def test_conduction_and_the_rhythm_track_after_any_edits_equal_those_from_scratch(seed, edits):
    rng = np.random.default_rng(seed)
    findings = hearts.eventful(rng)
    for edit in edits:
        findings = edited(findings, edit, rng)
        assert_same(findings, from_scratch(findings))
    rhythms = list(findings.rhythms)
    assert (rhythms[0].start, rhythms[-1].end) == (0, findings.duration_s)
    assert all(a.start < a.end == b.start and a.kind != b.kind for a, b in pairwise(rhythms))
    assert {rhythm.kind for rhythm in rhythms} <= set(RHYTHM_KINDS)


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 1), st.lists(st.sampled_from(EDITS), min_size=5, max_size=10))
def test_faults_and_possible_events_after_any_edits_equal_those_from_scratch(seed, edits):
    rng = np.random.default_rng(seed)
    findings = paced_and_doubtful(rng)
    assert findings.events.of_kind(*PACEMAKER_FAULTS) and findings.events.of_kind(*POSSIBLE_KINDS)
    for edit in edits:
        findings = edited(findings, edit, rng)
        assert_same(findings, from_scratch(findings))
    assert_counts_add_up(summarise(findings, None))
