"""Alarms for possible events and for the faults of a pacemaker, from findings with no signal."""

import numpy as np
import pytest

from scanner.measure.findings import Findings
from scanner.monitor.alarms import Alarms, worst
from scanner.monitor.conditions import Limits
from scanner.monitor.monitor import STEP_S
from scanner.monitor.status import Status
from tests.monitor.test_alarms import codes, events
from tests.study.built import PAUSE_S, paced_study, unsettled_study
from tests.study.helpers import episode_study


def sounded(study, learned_s=0.0):
    """The yellow and red alarms, as the study's findings come in pass by pass."""
    status, alarms, beats = Status(), Alarms(), study.beats
    for now_s in np.arange(STEP_S, study.recording.duration_s, STEP_S).tolist():
        signal = study.signal.during(0.0, now_s)
        findings = Findings(beats.take(beats.between(0, now_s)), signal, pacemaker=study.patient.pacemaker)
        alarms.update(status.read(findings, 0.0, now_s - STEP_S, Limits(), learned_s), now_s, now_s, Limits())
    return [alarm for alarm in alarms.log if alarm.level in ("yellow", "red")]


@pytest.mark.parametrize("learned_s", [0.0, np.inf])
def test_a_possible_event_is_one_yellow_alarm_though_it_lies_in_artifact(learned_s):
    pause, run = sounded(unsettled_study(), learned_s)
    assert [(alarm.code, alarm.level) for alarm in (pause, run)] == [
        ("possible_pause", "yellow"),
        ("possible_vt", "yellow"),
    ]
    assert pause.text == "Possible pause, 4.80 s" and pause.raised_s < PAUSE_S[0] + 4


def test_a_long_possible_pause_sounds_before_poor_signal_and_does_not_silence_it():
    alarms = sounded(episode_study("possible_pause", 15, before_s=20, after_s=10))
    assert [alarm.code for alarm in alarms] == ["possible_pause", "poor_signal"]
    assert worst(alarms).code == "possible_pause"


def test_no_quota_or_ranking_holds_a_possible_pause_back_and_it_holds_nothing_back():
    used_up = [(10 * n, "poor_signal") for n in range(12)]
    possible = [(200 + 5 * n, "possible_pause") for n in range(20)]
    log = codes(events(*used_up, (199, "vf"), *possible, (296, "pvc_couplet")))
    assert log[-22:] == ["vf", *["possible_pause"] * 20, "pvc_couplet"]


def test_each_fault_of_a_pacemaker_is_an_alarm():
    found = [alarm.code for alarm in sounded(paced_study())]
    assert found == ["failure_to_sense", "failure_to_capture", "failure_to_pace"]
    assert sounded(paced_study(faults=False)) == sounded(paced_study("no")) == []
