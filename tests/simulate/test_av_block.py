import numpy as np
import pytest

from scanner.simulate.episode import simulate_episode
from tests.simulate.measuring import beats_in, level_mv, p_waves_in

BLOCKS = ["av_block_1", "mobitz_1", "mobitz_2", "two_to_one_block", "high_grade_block", "av_block_3"]


def planted(name, seconds=None):
    truth = simulate_episode(name, seconds).truth
    return truth, truth.events[0]


def pattern(truth, event):
    """A letter for each P wave: conducted or blocked."""
    return "".join(np.where(truth.p_waves.conducted[p_waves_in(truth, event)], "c", "b"))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", BLOCKS)
def test_the_sinus_node_keeps_time_through_a_block_and_all_beats_are_narrow(name, seed):
    truth = simulate_episode(name, seed=seed).truth
    pp_s = np.diff(truth.p_waves.times)
    assert truth.p_waves.sinus.all()
    assert np.abs(pp_s[1:] / pp_s[:-1] - 1).max() < 0.13
    assert set(truth.beats.labels) == {"N"}
    assert (truth.beats.offsets - truth.beats.onsets).max() < 0.1


def test_first_degree_block_conducts_every_p_wave_late():
    truth, event = planted("av_block_1", 120)
    inside = beats_in(truth, event)
    assert event.kind == "av_block_1" and event.end - event.start == pytest.approx(117, abs=3)
    assert truth.p_waves.conducted.all()
    assert np.median(truth.pr_intervals[inside]) == pytest.approx(0.26, abs=0.003)
    assert truth.pr_intervals[inside].min() > 0.2 > np.nanmax(np.delete(truth.pr_intervals, inside))


def test_in_mobitz_1_the_pr_grows_by_less_each_beat():
    truth, event = planted("mobitz_1")
    rows = beats_in(truth, event)
    assert (event.kind, event.block_type) == ("av_block_2", "Mobitz I")
    assert pattern(truth, event).startswith("ccbccccbcccbccb")
    assert np.diff(truth.pr_intervals[rows[3:8]]) == pytest.approx([0.09, 0.045, 0.02, -0.155], abs=0.002)
    rr_s = np.diff(truth.beats.times[rows[3:8]])
    assert rr_s[0] > rr_s[1] > rr_s[2] and 1.5 < rr_s[3] / rr_s[2] < 2


def test_in_mobitz_2_the_pr_is_constant_and_a_dropped_beat_leaves_two_cycles():
    truth, event = planted("mobitz_2")
    rows = beats_in(truth, event)
    rr_s = np.diff(truth.beats.times[rows])
    assert (event.kind, event.block_type) == ("av_block_2", "Mobitz II")
    assert pattern(truth, event) == "ccbccccbcccbc"
    assert np.ptp(truth.pr_intervals[rows]) < 0.003
    assert rr_s[[2, 6, 9]] / np.median(rr_s) == pytest.approx(2, abs=0.1)


def test_in_two_to_one_block_the_pp_around_a_qrs_is_the_shorter():
    truth, event = planted("two_to_one_block", 60)
    rows = p_waves_in(truth, event)
    pp_s = np.diff(truth.p_waves.times[rows])
    assert (event.kind, event.block_type) == ("av_block_2", "2:1")
    assert pattern(truth, event) == "bc" * (len(rows) // 2)
    assert pp_s[0::2].mean() - pp_s[1::2].mean() == pytest.approx(0.03, abs=0.01)


def test_high_grade_block_makes_pauses_short_of_asystole():
    truth, event = planted("high_grade_block")
    pauses = truth.of_kind("pause")
    assert (event.kind, event.block_type) == ("av_block_2", "high-grade")
    assert pattern(truth, event) == "bbcbbbcbbc"
    assert [pause.end - pause.start for pause in pauses] == pytest.approx([2.4, 3.2, 2.4], abs=0.15)
    assert {pause.cause for pause in pauses} == {"AV block"}


def test_in_third_degree_block_p_waves_march_through_a_regular_escape_rhythm():
    truth, event = planted("av_block_3", 48)
    beats, escapes = truth.beats, beats_in(truth, event)[1:-1]
    assert event.kind == "av_block_3"
    assert pattern(truth, event).lstrip("b") == "c"
    assert np.isnan(truth.pr_intervals[escapes]).all()
    assert 60 / np.diff(beats.times[escapes]) == pytest.approx(41, abs=1.3)
    peaks = truth.p_waves.times[:, None]
    assert ((peaks > beats.onsets[escapes]) & (peaks < beats.offsets[escapes])).any()
    assert ((peaks > beats.t_ends[escapes] - 0.15) & (peaks < beats.t_ends[escapes])).sum() >= 3


def test_blocked_p_waves_are_drawn_where_the_truth_has_them():
    recording, truth = simulate_episode("high_grade_block")
    p = truth.p_waves
    rise_mv = level_mv(recording, p.times) - level_mv(recording, p.onsets)
    assert rise_mv[~p.conducted] == pytest.approx([0.12] * 7, abs=0.035)
