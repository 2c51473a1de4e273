"""The rules on real day-long beat streams, against a count made one beat at a time."""

import re
from datetime import datetime

import numpy as np
import pytest

from scanner.core import spans
from scanner.ingest.wfdb.annotations import read_beats
from scanner.measure.summary import summarise
from scanner.measure.trends import binned
from scanner.rhythm import timing
from scanner.rhythm.event_rows import BEATS, START
from scanner.rhythm.events import S_RUNS, SILENCES, V_RUNS
from tests.rhythm.streams import assert_counts_add_up, findings_of, relabelled
from tests.rhythm.test_recompute import assert_same, from_scratch


# Many V runs; bigeminy, trigeminy and bradycardia; many S runs and AF; many pauses.
@pytest.fixture(scope="module", params=["ltdb/14184", "ltdb/14172", "ltafdb/58", "ltafdb/15"])
def day(ecg, request):
    beats = read_beats(ecg / "beats-only" / f"{request.param}.atr", 128)
    return findings_of(beats, gaps=[[0, beats.times[0]]])


def matches(day, pattern):
    return [match.span() for match in re.finditer(pattern, "".join(day.beats.labels))]


def test_counts_add_up(day):
    summary = summarise(day, datetime(2024, 3, 1, 10, 17))
    assert_counts_add_up(summary)
    assert summary.total.v_beats == np.count_nonzero(day.beats.labels == "V")
    assert summary.total.s_beats == np.count_nonzero(day.beats.labels == "S")


def test_every_long_interval_is_a_pause(day):
    times = day.beats.times
    assert day.events.of_kind(*SILENCES).rows()[:, START].tolist() == times[:-1][np.diff(times) >= 2].tolist()


@pytest.mark.parametrize(("label", "kinds"), [("V", V_RUNS), ("S", S_RUNS)])
def test_every_run_is_found_with_its_length_and_kind(day, label, kinds):
    runs = {row[START]: (kind, row[BEATS]) for kind in kinds for row in day.events.of_kind(kind).rows()}
    expected = matches(day, label + "{3,}")
    for first, stop in expected:
        rr_s = np.diff(day.beats.times[first:stop])
        if rr_s.max() < min(1.0, 1.5 * rr_s.min()):  # else a change of rate may cut it
            assert runs[day.beats.times[first]] == (kinds[int(rr_s.mean() > 0.6)], stop - first)
    assert len(runs) == pytest.approx(len(expected), rel=0.1)


@pytest.mark.parametrize(("kind", "between"), [("bigeminy", "[^V]"), ("trigeminy", "[^V]{2}")])
def test_every_pattern_is_found(day, kind, between):
    expected = matches(day, f"(?<!V)V({between}V(?!V)){{2,}}")
    starts = day.beats.times[[first for first, _ in expected]]
    assert day.events.of_kind(kind).rows()[:, START].tolist() == starts.tolist()


def test_half_a_minute_of_clearly_slow_or_fast_beats_lies_in_an_episode(day):
    times = day.beats.times
    rr_s = np.diff(times)
    for kind, clear in (("bradycardia", (rr_s > 1.21) & (rr_s < 4)), ("tachycardia", rr_s < 0.49)):
        stretches = times[spans.runs(clear)]
        middles = stretches[np.diff(stretches).ravel() > 30].mean(axis=1)
        assert spans.contains(day.events.of_kind(kind).rows()[:, :2], middles).all()


def test_edits_give_what_a_fresh_start_gives(day):
    rng = np.random.default_rng(0)
    for row in rng.choice(np.flatnonzero(day.beats.labels != "N"), 20):
        day = relabelled(day, [row + rng.integers(-1, 1)], rng.choice(["N", "V", "S"]))
    assert_same(day, from_scratch(day))


def test_nothing_depends_on_the_parts_in_which_a_day_is_read(day, monkeypatch):
    monkeypatch.setattr(timing, "PART_S", 7200.0)
    assert_same(day, from_scratch(day))
    edges = np.linspace(0, day.duration_s, 25)
    np.testing.assert_equal(vars(binned(day, edges, at_once=5)), vars(binned(day, edges)))
