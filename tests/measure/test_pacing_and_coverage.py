from dataclasses import replace

import pytest

from scanner.measure.missing import NO_ECG, Missing
from scanner.measure.paced_beats import NO_SPIKES, uncaptured_spikes
from scanner.rhythm.events import PACEMAKER_FAULTS
from scanner.study import edits, event_edits
from tests.study.built import (
    LOST_S,
    paced_study,
    partly_worn_study,
    rebuilt,
    study_without_ecg,
    unsettled_study,
)
from tests.study.helpers import plain_study


def test_the_modes_add_up_to_the_paced_beats():
    summary = paced_study(faults=False).summary
    assert summary.pacing.by_mode == {"atrial": 24, "ventricular": 48, "dual": 30, "fusion": 6}
    assert (summary.pacing.beats, summary.pacing.burden_pct, summary.paced_pct) == (108, 90, 70)
    assert [summary.count(kind) for kind in PACEMAKER_FAULTS] == [0, 0, 0]


def test_the_spikes_that_capture_nothing_are_those_of_failures_that_stand():
    study = paced_study()
    assert uncaptured_spikes(study.findings) == pytest.approx([LOST_S])
    study.dismiss(study.events.of_kind("failure_to_capture")[0])
    assert len(uncaptured_spikes(study.findings)) == 0


def test_with_no_spike_to_be_seen_no_mode_is_claimed_and_only_late_pacing_is_judged():
    summary = rebuilt(plain_study("P" * 60), pacemaker="yes").summary
    assert summary.pacing == NO_SPIKES and summary.has_pacing
    assert [summary.count(kind) for kind in PACEMAKER_FAULTS] == [NO_SPIKES, 0, NO_SPIKES]


def test_a_pacemaker_stated_after_a_scan_that_sought_no_spikes_is_not_judged():
    study = rebuilt(plain_study(), pacemaker="no", spike_search="no_pacemaker")
    assert not study.summary.has_pacing
    edits.set_patient(study, replace(study.patient, pacemaker="yes"))
    assert study.summary.pacing == Missing("scanned as having no pacemaker")
    assert all(study.summary.count(kind) == study.summary.pacing for kind in PACEMAKER_FAULTS)


def test_unsettled_events_are_counted_apart_until_they_are_confirmed():
    study = unsettled_study()
    total = study.summary.total
    assert (total.possible_pauses, total.possible_vts, total.pauses, total.v_runs) == (1, 1, 0, 0)
    for event in study.events[:2]:
        event_edits.confirm(study, [event])
    total = study.summary.total
    assert (total.possible_pauses, total.possible_vts, total.pauses, total.v_runs) == (0, 0, 1, 1)


def test_the_time_not_worn_is_apart_from_the_noise():
    coverage = partly_worn_study().summary.coverage
    parts = (coverage.analysable_s, coverage.unworn_s, coverage.worn_noise_s, coverage.worn_gap_s)
    assert parts == pytest.approx((65, 27.2, 5, 0)) and sum(parts) == pytest.approx(coverage.duration_s)


def test_no_event_is_counted_as_absent_from_a_recording_with_no_ecg():
    summary = study_without_ecg().summary
    assert not summary.coverage.holds_ecg and summary.count("vt") == summary.count("possible_pause") == NO_ECG
