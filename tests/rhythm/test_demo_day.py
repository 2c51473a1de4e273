"""The simulated day, the paced patient and the doubtful episodes through the whole automatic pass."""

import numpy as np
import pytest

from scanner.rhythm.events import BLOCKS, KINDS, PACEMAKER_FAULTS, POSSIBLE_KINDS, SILENCES, V_RUNS
from scanner.simulate.day import simulate
from scanner.simulate.episode import simulate_episode
from scanner.study.scanning import scan_recording
from tests.rhythm.streams import assert_counts_add_up

SLACK_S = 0.15


@pytest.fixture(scope="module")
def day():
    recording, truth = simulate()
    return scan_recording(recording), truth


@pytest.fixture(scope="module")
def paced():
    recording, truth = simulate(duration_s=1200, paced=True)
    return scan_recording(recording), truth


def assert_found(study, planted, *kinds):
    table = study.events.of_kind(*kinds)
    assert planted
    assert [e for e in planted if not table.between(e.start - SLACK_S, e.end + SLACK_S)] == []


def invented(study, truth, kind):
    planted = truth.of_kind(kind)
    return [
        event
        for event in study.events.of_kind(kind)
        if not any(real.start - SLACK_S < event.end and event.start < real.end + SLACK_S for real in planted)
    ]


@pytest.mark.parametrize(
    "kind", [kind for kind in KINDS if kind not in (*PACEMAKER_FAULTS, *POSSIBLE_KINDS, "other")]
)
def test_each_planted_event_is_found(day, kind):
    study, truth = day
    assert_found(study, truth.of_kind(kind), kind)


@pytest.mark.parametrize("kind", PACEMAKER_FAULTS)
def test_each_fault_of_the_pacemaker_is_found(paced, kind):
    study, truth = paced
    assert_found(study, truth.of_kind(kind), kind)


@pytest.mark.parametrize("subtype", ["atrial_paced", "dual_paced", "paced_fusion"])
def test_each_way_of_pacing_has_its_share(paced, subtype):
    study, truth = paced
    assert study.beats.of_subtype(subtype).sum() == pytest.approx(
        truth.beats.of_subtype(subtype).sum(), rel=0.1
    )


@pytest.mark.parametrize("kind", ["vf", *SILENCES, *V_RUNS, *PACEMAKER_FAULTS, "av_block_1"])
def test_pacing_invents_nothing(paced, kind):
    assert invented(*paced, kind) == []


@pytest.mark.parametrize("kind", POSSIBLE_KINDS)
def test_a_grave_event_under_noise_is_found_or_left_to_the_operator(kind):
    recording, truth = simulate_episode(kind)
    assert_found(scan_recording(recording), truth.of_kind(kind), kind, kind.removeprefix("possible_"))


@pytest.mark.parametrize("name", ["hook_up", "removal"])
def test_nothing_is_found_while_the_recorder_is_not_worn(name):
    recording, truth = simulate_episode(name, after_s=60)
    study = scan_recording(recording)
    assert study.findings.worn == pytest.approx(np.minimum(truth.signal.worn, recording.duration_s), abs=10)
    assert {event.kind for event in study.events} - {"pac"} == {"unreadable"}


@pytest.mark.parametrize(
    "kind",
    ["vf", *SILENCES, *V_RUNS, *BLOCKS, *PACEMAKER_FAULTS, "af", "flutter", "st_elevation", "st_depression"],
)
def test_nothing_grave_is_invented(day, kind):
    assert invented(*day, kind) == []


def test_counts_add_up(day):
    assert_counts_add_up(day[0].summary)


def test_each_block_has_its_type_and_each_pause_its_cause(day):
    study, truth = day
    for planted in (*truth.of_kind("av_block_2"), *truth.of_kind("pause")):
        (event,) = study.events.of_kind(planted.kind).between(planted.start + SLACK_S, planted.end - SLACK_S)
        assert event.subtype == (planted.block_type or "")
        assert event.during.endswith(planted.cause or "")


def test_p_waves_and_pr_are_found_where_they_were_put(day):
    study, truth = day
    conducted, found = truth.p_waves.times[truth.p_waves.conducted], study.p_waves.times
    nearest = np.searchsorted((found[1:] + found[:-1]) / 2, conducted)
    assert np.mean((np.abs(found[nearest] - conducted) < 0.04) & study.p_waves.conducted[nearest]) > 0.97
    assert np.nanmedian(study.beats.pr_intervals) == pytest.approx(np.nanmedian(truth.pr_intervals), abs=0.02)
