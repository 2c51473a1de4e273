from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scanner.core import spans
from scanner.simulate.day import simulate


@pytest.fixture(scope="module")
def day():
    return simulate()


def rate_bpm(beats, start, end):
    times = beats.times[beats.between(start, end + 1e-6)]
    return 60 * (len(times) - 1) / (times[-1] - times[0])


def test_a_day_is_two_leads_of_about_100000_beats_and_says_it_is_simulated(day):
    recording, truth = day
    assert (recording.duration_s, recording.fs, len(recording.leads)) == (86400, 250, 2)
    assert 95_000 < len(truth.beats) < 110_000
    assert np.diff(truth.beats.times).min() > 0.25
    assert recording.simulated
    assert recording.patient.name == "Simulated patient"
    assert {entry.kind for entry in recording.diary} == {"symptom", "medication", "note"}


def test_the_seed_decides_the_recording():
    first, again, other = (simulate(seed, 120).recording.read(0, 30000, (0, 1)) for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 60), st.integers(0, 5000), st.integers(1, 3000), st.sampled_from([(0,), (1,), (1, 0)]))
def test_a_sample_does_not_depend_on_the_range_read(day, event, skip, length, leads):
    recording, truth = day
    start = int(truth.events[event % len(truth.events)].start * 250) - 2000
    whole = recording.read(start, start + 8000, (0, 1))
    part = recording.read(start + skip, start + skip + length, leads)
    assert np.array_equal(part, whole[list(leads), skip : skip + length], equal_nan=True)


def test_the_truth_marks_the_r_peaks(day):
    recording, truth = day
    lead = recording.read(0, 15000, (0,))[0]
    beats = truth.beats.take(truth.beats.between(1, 59))
    peaks = np.rint(beats.times[beats.labels == "N"] * 250).astype(int)
    around = lead[peaks[:, None] + np.arange(-50, 51)]
    assert np.abs(around.argmax(axis=1) - 50).max() <= 1


def test_the_night_is_slower_and_qt_follows_the_rate(day):
    beats = day.truth.beats
    noon, night = (3.5 * 3600, 4 * 3600), (15 * 3600, 15.5 * 3600)
    assert rate_bpm(beats, *night) < rate_bpm(beats, *noon) - 8
    noon_qt, night_qt = (np.median((beats.t_ends - beats.onsets)[beats.between(*w)]) for w in (noon, night))
    assert 0.34 < noon_qt < night_qt - 0.015 < 0.42


def test_planted_runs_and_pauses_clear_the_default_criteria(day):
    truth = day.truth
    for kind, label, low, high in [
        ("vt", "V", 140, 200),
        ("svt", "S", 140, 200),
        ("slow_ventricular_run", "V", 60, 92),
        ("pac_run", "S", 60, 92),
    ]:
        for event in truth.of_kind(kind):
            labels = truth.beats.labels[truth.beats.between(event.start, event.end + 1e-6)]
            assert len(labels) >= 3 and set(labels) == {label}
            assert low < rate_bpm(truth.beats, event.start, event.end) < high
    long = np.diff(truth.beats.times) >= 2
    explained = spans.union(np.array([(e.start, e.end) for e in truth.events]))
    assert spans.overlaps(explained, truth.beats.times[:-1][long], truth.beats.times[1:][long]).all()
    assert long.sum() == 8  # five pauses, asystole, VF and the change of electrodes
    causes = [event.cause for event in truth.events if event.kind in ("pause", "asystole")]
    assert causes == ["AV block"] * 3 + ["sinus arrest"] * 3


def test_a_day_has_each_type_of_block_and_a_symptom_in_the_worst(day):
    recording, truth = day
    types = [event.block_type for event in truth.of_kind("av_block_2")]
    assert types == ["Mobitz II", "2:1", "high-grade", "Mobitz I"]
    assert len(truth.of_kind("blocked_pac")) == 4
    (block,) = truth.of_kind("av_block_3")
    assert [entry.text for entry in recording.diary if block.start < entry.time_s < block.end] == [
        "Nearly fainted"
    ]


def test_every_beat_has_its_p_wave_but_for_those_that_start_elsewhere(day):
    truth = day.truth
    p, beats, pr_s = truth.p_waves, truth.beats, truth.pr_intervals
    assert np.diff(p.times).min() > 0.3 and np.diff(p.beat_rows[p.conducted]).min() == 1
    assert not spans.contains(truth.signal.gaps, p.times).any()
    assert np.nanmin(pr_s) > 0.11 and np.nanmax(pr_s) < 0.33
    assert np.array_equal(p.beat_rows[p.conducted & ~p.sinus], np.flatnonzero(beats.labels == "S"))
    events = [e for e in truth.events if e.kind in ("af", "flutter", "junctional_rhythm", "av_block_3")]
    elsewhere = spans.contains(np.array([(e.start - 0.01, e.end + 0.01) for e in events]), beats.times)
    assert np.array_equal(np.isnan(pr_s)[~elsewhere], beats.labels[~elsewhere] == "V")


def test_the_gap_is_invalid_and_holds_no_beats(day):
    recording, truth = day
    ((start, end),) = truth.signal.gaps
    assert np.isnan(recording.read(int(start * 250) + 1, int(end * 250) - 1, (0, 1))).all()
    assert not spans.contains(truth.signal.gaps, truth.beats.times).any()


@pytest.mark.parametrize("seed", range(4))
def test_half_an_hour_holds_as_many_kinds_as_a_day(day, seed):
    kinds = {event.kind for event in day.truth.events}
    assert len(kinds) == 32
    events = simulate(seed, 1800).truth.events
    assert {event.kind for event in events} == kinds
    assert min(later.start - earlier.end for earlier, later in pairwise(events)) > 7
    assert events[-1].end < 1795


def test_40_minutes_hold_each_type_of_second_degree_block():
    assert len({event.block_type for event in simulate(0, 2400).truth.of_kind("av_block_2")}) == 4


@pytest.mark.parametrize("duration_s", [3, 10, 60, 333.3, 600, 7200])
def test_any_length_is_filled_with_beats(duration_s):
    recording, truth = simulate(2, duration_s)
    assert truth.beats.times[0] < 1.2 and duration_s - 2 < truth.beats.times[-1] < duration_s
    assert all(event.end < duration_s for event in truth.events)
    assert np.isfinite(recording.read(recording.length - 500, recording.length, (0, 1))).all()


def test_a_busy_day_has_20000_ectopic_beats():
    labels = simulate(ectopic_share=0.216).truth.beats.labels
    assert 20_000 <= (labels != "N").sum() < 21_000
