from dataclasses import replace

import numpy as np
import pytest

from scanner.core import spans
from scanner.rhythm.events import BLOCKS
from scanner.rhythm.not_premature import first_reading, on_time
from tests.rhythm.hearts import (
    BLOCKED,
    BLOCKED_PAC,
    PAC,
    PVC,
    Cycle,
    amid_sinus,
    complete,
    fibrillation,
    flutter,
    found,
    kinds,
    ratio,
    sinus,
    tables,
    wenckebach,
    without_p,
)
from tests.rhythm.streams import findings_of, judged, relabelled, said

SECOND_DEGREE = {
    "Mobitz I": (wenckebach(5), 5),
    "2:1": (ratio(1, 1, 10), 10),
    "Mobitz II": (ratio(3, 1, 5), 5),
    "high-grade": (ratio(1, 2, 4), 8),
}


@pytest.mark.parametrize("subtype", SECOND_DEGREE)
def test_second_degree_block_is_one_event_of_its_type(subtype):
    cycles, blocked = SECOND_DEGREE[subtype]
    findings = amid_sinus(cycles)
    (event,) = findings.events.of_kind(*BLOCKS)
    assert (event.kind, event.subtype, event.beats) == ("av_block_2", subtype, blocked)
    assert event.atrial_bpm == pytest.approx(75)
    assert kinds(findings) == ["sinus", "av_block_2", "sinus"]
    assert findings.p_waves.blocked.sum() == (~findings.p_waves.conducted).sum() == blocked
    assert not findings.events.of_kind("missed_beat", "blocked_pac", "av_block_1")


def test_the_types_rank_by_clinical_weight_and_not_by_length():
    parts = (wenckebach(20), ratio(1, 1, 15), ratio(3, 1, 2), ratio(1, 2, 1))
    findings = amid_sinus(*(part + sinus(40) for part in parts))
    assert [event.subtype for event in findings.events.of_kind("av_block_2")] == list(SECOND_DEGREE)[::-1]


@pytest.mark.parametrize("label", ["N", "V"])
def test_p_waves_that_march_through_an_escape_rhythm_are_third_degree_block(label):
    findings = amid_sinus(complete(40, label=label))
    (event,) = findings.events.of_kind(*BLOCKS)
    assert event.kind == "av_block_3"
    assert (event.duration_s, event.atrial_bpm, event.rate_bpm) == pytest.approx((40, 75, 35), abs=2.5)
    assert findings.rhythms.at(45).kind == "av_block_3"
    assert not findings.p_waves_between(27, 61).conducted.any()
    assert np.isnan(findings.beats.pr_intervals[findings.beats.between(27, 61)]).all()


def test_a_strip_of_ten_seconds_shows_complete_block():
    assert list(found(complete(10.4)).rhythms.seconds())[0] == "av_block_3"


@pytest.mark.parametrize("resumes", [True, False])
def test_ventricular_standstill_is_asystole_and_block(resumes):
    findings = found(sinus(), [BLOCKED] * 10, sinus(30 * resumes), duration_s=32.5 + 24 * resumes)
    assert [event.during for event in findings.events.of_kind("asystole")] == ["in AV block"]
    (block,) = findings.events.of_kind(*BLOCKS)
    assert (block.kind, block.duration_s) == ("av_block_3", pytest.approx(8.7, abs=0.3))
    assert findings.rhythms.at(28).kind == "asystole"


def test_p_waves_that_march_on_when_pacing_stops_are_block_whatever_their_form():
    paced = without_p(20, 0.8, "unseen", "P")
    findings = found(paced, [Cycle(qrs_s=None, p="ectopic")] * 3, paced)
    assert [event.subtype for event in findings.events.of_kind(*BLOCKS)] == ["high-grade"]
    assert [event.during for event in findings.events.of_kind("pause")] == ["in AV block"]


def test_a_last_p_wave_whose_beat_lies_past_the_end_makes_no_high_grade_block():
    findings = found(sinus(), ratio(3, 1, 3), [BLOCKED], duration_s=0.5 + 42 * 0.8 + 0.15)
    assert [event.subtype for event in findings.events.of_kind(*BLOCKS)] == ["Mobitz II"]


def test_a_bump_in_the_t_wave_must_come_again_to_be_a_block():
    dropped = [Cycle(0.5), Cycle(0.5, None), *sinus(3, 0.5)]
    assert [
        len(found(sinus(30, 0.5), dropped * n, sinus(30, 0.5)).events.of_kind(*BLOCKS)) for n in (1, 3)
    ] == [0, 1]


def test_an_episode_goes_on_where_its_blocked_p_waves_hide():
    findings = amid_sinus(ratio(1, 1, 4), sinus(10, 1.6), ratio(1, 1, 4))
    assert [e.duration_s for e in findings.events.of_kind(*BLOCKS)] == [pytest.approx(18 * 1.6)]


NO_BLOCK = {
    "PVCs": (PVC + sinus(2)) * 8,
    "ventricular bigeminy": PVC * 12,
    "PACs": PAC * 12,
    "blocked PACs": (BLOCKED_PAC + sinus(3)) * 6,
    "blocked atrial bigeminy": BLOCKED_PAC * 15,
    "sinus arrest": [Cycle(2.4)] + sinus(5) + [Cycle(1.6)],
    "sinus bradycardia": sinus(40, 1.6),
    "junctional rhythm": without_p(20, 1.4),
    "a T wave taken for a P wave": [Cycle(0.4), Cycle(0.4, None), Cycle()] * 6,
    "pacing": complete(30, 1.0, "P"),
}


@pytest.mark.parametrize("rhythm", NO_BLOCK)
def test_other_rhythms_are_no_block(rhythm):
    assert not amid_sinus(NO_BLOCK[rhythm]).events.of_kind(*BLOCKS)


def test_a_blocked_pac_is_an_event_of_its_own():
    findings = amid_sinus(BLOCKED_PAC)
    assert said(findings, "blocked_pac", "missed_beat") == ["Blocked PAC, coupling 450 ms, RR 1.35 s"]
    assert kinds(findings) == ["sinus"]
    assert len(amid_sinus(BLOCKED_PAC * 15).events.of_kind("blocked_pac")) == 15


def test_first_degree_block_goes_by_its_criteria():
    long = sinus(80, pr_s=0.26)
    (event,) = amid_sinus(long).events.of_kind("av_block_1")
    assert (event.severity, event.duration_s) == pytest.approx((260, 64), abs=4)
    assert kinds(amid_sinus(long)) == ["sinus"]
    for criteria in ({"block_1_pr_ms": 280}, {"block_1_min_s": 90}):
        assert not amid_sinus(long, **criteria).events.of_kind("av_block_1")
    assert not amid_sinus(sinus(80, pr_s=0.2)).events.of_kind("av_block_1")


def test_events_apply_the_criteria_and_the_track_does_not():
    findings = amid_sinus(ratio(3, 1, 2), sinus(40), complete(20), block_2_waves=3, block_3_min_s=30)
    assert not findings.events.of_kind(*BLOCKS)
    assert kinds(findings) == ["sinus", "av_block_2", "sinus", "av_block_3", "sinus"]


CAUSES = {
    "sinus arrest": [Cycle(3.0)],
    "in AV block": ratio(1, 2, 1),
    "in AF": [*fibrillation(60), Cycle(3.0, p="af"), *fibrillation(61)],
    "after AF ends": [*fibrillation(60), Cycle(3.0, p="af")],
    "after flutter ends": [*flutter(100), Cycle(3.0, p="flutter")],
    "after SVT ends": without_p(8, [0.4] * 7 + [3.0], "unseen", "S"),
    "after an ectopic beat": [Cycle(0.5), Cycle(2.5, label="V", p="unseen")],
    "after a blocked PAC": [Cycle(0.45), Cycle(1.8, None, p="ectopic")],
    "": without_p(20, [0.8] * 10 + [3.0] + [0.8] * 9, "unseen"),
}


@pytest.mark.parametrize("cause", CAUSES)
def test_a_pause_says_its_cause_where_that_can_be_seen(cause):
    assert [event.during for event in amid_sinus(CAUSES[cause]).events.of_kind("pause")] == [cause]


def test_pr_follows_the_labels_and_a_rejected_block_leaves_the_track():
    findings = amid_sinus(ratio(3, 1, 3))
    assert findings.beats.pr_intervals == pytest.approx(0.16)
    assert np.array_equal(findings.p_waves.beats[findings.p_waves.conducted], np.arange(len(findings.beats)))
    edited = relabelled(findings, [5], "V")
    assert np.isnan(edited.beats.pr_intervals[5]) and not edited.p_waves.conducted[5]
    rejected = judged(findings, findings.events.of_kind("av_block_2")[0], "rejected")
    assert kinds(rejected) == ["sinus"] and not rejected.p_waves.blocked.any()


def test_a_study_whose_atria_were_never_read_claims_no_block():
    findings = findings_of(tables(sinus() + ratio(1, 2, 4) + sinus())[0])
    assert not findings.atria_read and not len(findings.p_waves)
    assert np.isnan(findings.beats.pr_intervals).all()
    assert {event.during for event in findings.events.of_kind("pause")} == {""}


def test_sinus_beats_between_blocked_p_waves_are_not_premature_and_pacs_are():
    mistaken = [replace(cycle, label="S") for cycle in sinus(12)]
    for slow in (ratio(1, 1, 10), BLOCKED_PAC * 10):
        beats, p_waves = tables(slow + mistaken + slow + sinus(5) + PAC + sinus(5))
        conduction = first_reading(beats, p_waves, spans.empty())
        assert np.flatnonzero(on_time(conduction)).tolist() == list(range(10, 22))
