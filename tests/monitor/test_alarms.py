"""Status and alarms, from labelled beats with no signal."""

import numpy as np
import pytest

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.measure.findings import Findings
from scanner.monitor.alarms import Alarms
from scanner.monitor.conditions import Limits
from scanner.monitor.status import Condition, Status

LEAD_IN = "N" * 20


def rhythm(letters, rr_s=0.8):
    """V and S are early, and only V has a compensatory pause. R is a V on the T wave; - is no beat."""
    times, labels, due_s = [], [], 0.0
    for letter in letters:
        last_s = times[-1] if times else 0.0
        due_s = max(due_s + rr_s, last_s + rr_s) if letter in "N-" or labels[-1] != "V" else last_s + rr_s / 2
        if letter != "-":
            times.append({"N": due_s, "R": last_s + 0.3}.get(letter, last_s + 0.6 * rr_s))
            labels.append("V" if letter == "R" else letter)
            due_s = times[-1] if letter == "S" else due_s
    return Beats.at(times, labels=labels)


def raised(beats, limits=Limits(), noise=(), step_s=2.0, learned_s=0.0):  # noqa: B008
    status, alarms, noise = Status(), Alarms(), spans.union(np.array(noise))
    for now_s in np.arange(step_s, beats.times[-1] + 0.5, step_s).tolist():
        signal = SignalState(now_s, noise=spans.union(noise.clip(max=now_s)))
        findings = Findings(beats.take(beats.between(0, now_s)), signal)
        alarms.update(status.read(findings, 0.0, now_s - step_s, limits, learned_s), now_s, now_s, limits)
    return [alarm.code for alarm in alarms.log]


@pytest.mark.parametrize(
    ("letters", "last"),
    [
        ("", None),
        ("V", "pvc"),
        ("R", "r_on_t"),
        ("VV", "pvc_couplet"),
        ("VNVNVNV", "bigeminy"),
        ("VNNVNNVNNV", "trigeminy"),
        ("VVV", "short_vt"),
        ("V" * 9, "vt"),
        ("SSS", None),
        ("SSSSS", "svt"),
        ("-", "missed_beat"),
        ("--", "pause"),
        ("-----", "asystole"),
    ],
)
def test_the_conditions_of_table_9_2(letters, last):
    found = raised(rhythm(LEAD_IN + letters + "NNNNNN"), Limits(anomalous_in_a_row=99))
    assert found[-1:] == ([last] if last else [])


def test_rate_ranges_overlap_so_a_rate_on_a_limit_is_noted_once():
    rates = [100] * 40 + ([124] * 40 + [114] * 40) * 2 + [176] * 70
    found = raised(Beats.at(np.cumsum(60 / np.array(rates))), step_s=5.0)
    assert found == ["mild_tachycardia", "moderate_tachycardia"]
    assert raised(rhythm("N" * 15, rr_s=1.6))[-1] == "severe_bradycardia"


def test_the_set_number_of_premature_beats_and_ignoring_pacs():
    pacs, pvcs = (rhythm(LEAD_IN + f"{letter}NNNNN" * 5) for letter in "SV")
    assert "premature_beats" in raised(pacs, Limits(premature_per_min=5))
    assert "premature_beats" not in raised(pacs, Limits(premature_per_min=6))
    assert "premature_beats" not in raised(pacs, Limits(premature_per_min=5, ignore_pacs=True))
    assert "premature_beats" in raised(pvcs, Limits(premature_per_min=5, ignore_pacs=True))


def test_the_set_number_of_anomalous_beats():
    beats = rhythm(LEAD_IN + "VFV" + "NNNN")
    assert "anomalous_beats" in raised(beats, Limits(anomalous_in_a_row=3))
    assert "anomalous_beats" not in raised(beats, Limits(anomalous_in_a_row=4))


def test_multiform_pvcs():
    beats = rhythm(LEAD_IN + "VNNNNNN" * 7)
    forms = np.cumsum(beats.labels == "V") % 2
    shapes = np.array([np.sin(np.arange(16) / 2), np.sin(np.arange(16) * 2)])[forms, None].repeat(2, axis=1)
    quiet = Limits(per_hour={"pvc": 0})
    assert "multiform_pvc" in raised(beats.replace(families=forms, signatures=50 * shapes), quiet)
    assert "multiform_pvc" not in raised(beats, quiet)


def test_artifact_holds_rhythm_alarms_back_and_is_poor_signal_after_ten_seconds():
    beats = rhythm(LEAD_IN + "NNVVVVVVVVVNN-----" + "N" * 12)
    assert raised(beats, noise=[(15.0, 32.0)]) == ["artifact", "poor_signal"]
    assert raised(rhythm(LEAD_IN + "VV" + "N" * 12), noise=[(8.0, 15.5)]) == ["artifact"]


def test_while_learning_only_what_is_red_is_raised():
    assert raised(rhythm(LEAD_IN + "VVNNN" + "V" * 9 + "NNN"), learned_s=np.inf) == ["vt"]


def events(*timed, limits=Limits()):  # noqa: B008
    alarms = Alarms()
    for time_s, *codes in timed:
        alarms.update([Condition(code, time_s, time_s, code) for code in codes], time_s, time_s, limits)
    return alarms


def codes(alarms):
    return [alarm.code for alarm in alarms.log]


def test_only_the_worst_is_raised_and_lesser_ones_wait_eight_seconds():
    assert codes(events((10, "pvc", "pvc_couplet"), (15, "svt"), (19, "svt"))) == ["pvc_couplet", "svt"]
    assert codes(events((10, "poor_signal"), (14, "vt"), (16, "vf"))) == ["poor_signal", "vt", "vf"]


def test_a_used_up_quota_silences_lesser_alarms_of_its_group_for_a_while():
    couplets = [(10 * n, "pvc_couplet") for n in range(1, 9)]
    after = [(200, "pvc"), (220, "missed_beat"), (240, "short_vt"), (50 + 3600 / 5 + 1, "pvc")]
    assert codes(events(*couplets, *after)) == ["pvc_couplet"] * 5 + ["missed_beat", "short_vt", "pvc"]


def test_a_steady_stream_of_pvcs_gives_about_its_quota_an_hour():
    log = events(*((time_s, "pvc") for time_s in range(0, 4 * 3600, 20))).log
    assert 7 <= sum(alarm.raised_s > 2 * 3600 for alarm in log) <= 9


def test_no_quota_silences_a_red_alarm():
    limits = Limits(per_hour={"asystole": 0, "pvc": 0})
    assert (
        codes(events(*((20 * n, "asystole") for n in range(15)), (900, "pvc"), limits=limits))
        == ["asystole"] * 15
    )


def test_lights_and_the_chime_by_level_until_acknowledged():
    alarms = events((0, "pvc"), (10, "pvc_couplet"), (20, "vt"))
    assert [alarm.chiming for alarm in alarms.log] == [False, False, True]
    alarms.update([], 30, 30, Limits())
    assert not any(alarm.chiming for alarm in alarms.log)
    lit = {now_s: [a.level for a in alarms.log if a.lit(now_s)] for now_s in (30, 1000, 2000)}
    assert lit == {30: ["yellow", "red"], 1000: ["red"], 2000: []}
    alarms.acknowledge(up_to=2)
    assert [alarm.level for alarm in alarms.log if alarm.lit(30)] == ["red"]
