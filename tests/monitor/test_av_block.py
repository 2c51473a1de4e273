"""The whole monitor on simulated AV block."""

import numpy as np
import pytest

import scanner
from scanner.monitor.monitor import Monitor
from scanner.simulate.episode import simulate_episode
from scanner.study.storage import live
from tests.monitor.streams import samples_of, watched

BLOCK_CODES = ("av_block_2", "high_grade_block", "av_block_3")


def episode(name, seconds=None):
    return simulate_episode(name, seconds, before_s=25, after_s=6)


@pytest.mark.parametrize(
    ("name", "code", "level", "within_s"),
    [
        ("av_block_3", "av_block_3", "red", 15),
        ("high_grade_block", "high_grade_block", "red", 8),
        ("two_to_one_block", "av_block_2", "yellow", 8),
        ("mobitz_1", "av_block_2", "yellow", 10),
    ],
)
def test_a_block_raises_its_own_alarm_and_no_graver_one(tmp_path, name, code, level, within_s):
    recording, truth = episode(name)
    alarms = [a for a in watched(recording, tmp_path / "a.holter").alarms() if a.code in BLOCK_CODES]
    onset_s = truth.events[0].start
    assert (alarms[-1].code, alarms[-1].level) == (code, level)
    assert len({alarm.code for alarm in alarms}) == len(alarms)
    assert onset_s < alarms[0].raised_s <= alarms[-1].raised_s <= onset_s + within_s
    with scanner.open_study(tmp_path / "a.holter") as study:
        assert truth.events[0].kind in study.events.counts()
        assert f"Alarm: {alarms[-1].text}" in [entry.text for entry in study.diary]


def test_a_blocked_pac_is_no_block(tmp_path):
    alarms = watched(episode("blocked_pac").recording, tmp_path / "a.holter").alarms()
    assert not [alarm for alarm in alarms if alarm.code in BLOCK_CODES]


def test_the_study_keeps_each_p_wave_once_and_the_readings_name_the_rhythm(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "_BLOCK", 8)
    monkeypatch.setattr(live, "REVISABLE_S", 30.0)
    recording, truth = episode("two_to_one_block", 50)
    monitor, mv, named = Monitor(recording, (0, 1), tmp_path / "a.holter"), samples_of(recording), {}
    for second in range(int(recording.duration_s)):
        monitor.feed(mv[:, round(second * recording.fs) : round((second + 1) * recording.fs)])
        named[second] = monitor.readings.rhythm
    monitor.finish()
    monitor.close()
    assert {named[second] for second in range(10, 25)} == {"Sinus rhythm"}
    assert {named[second] for second in range(35, 75)} == {"Second-degree AV block"}
    assert [a.code for a in monitor.alarms.log if a.level != "note"] == ["av_block_2", "severe_bradycardia"]
    with scanner.open_study(tmp_path / "a.holter") as study:
        kept, true = (p.times[(p.times > 2) & (p.times < 79)] for p in (study.p_waves, truth.p_waves))
        np.testing.assert_allclose(kept, true, atol=0.075)
        assert study.p_waves.blocked.sum() == np.count_nonzero(~truth.p_waves.conducted)
