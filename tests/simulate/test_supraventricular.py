import numpy as np
import pytest

from scanner.simulate.episode import simulate_episode
from tests.simulate.measuring import beats_in, level_mv, p_waves_in

FLUTTER_S = 60 / 290


def test_flutter_conducts_two_to_one_then_variably_then_four_to_one():
    truth = simulate_episode("flutter", 90).truth
    (event,) = truth.events
    cycles = np.diff(truth.beats.times[beats_in(truth, event)]) / FLUTTER_S
    ratios = np.rint(cycles)
    assert event.kind == "flutter" and event.end - event.start == pytest.approx(90, abs=2)
    assert np.abs(cycles - ratios).max() < 0.3
    assert set(ratios[:70]) == {2} and set(ratios[70:-35]) == {2, 3, 4} and set(ratios[-35:]) == {4}
    assert set(truth.beats.labels) == {"N"}
    assert len(p_waves_in(truth, event)) == 0


def test_flutter_waves_are_a_sawtooth_in_lead_ii_that_rises_faster_than_it_falls():
    recording, truth = simulate_episode("flutter", 90)
    last_beats = truth.beats.times[beats_in(truth, truth.events[0])][-31:-1]
    wave = level_mv(recording, last_beats[:, None] + np.arange(0.348, 0.76, 0.004)).mean(axis=0)
    cycle = round(FLUTTER_S * 250)
    assert np.corrcoef(wave[:45], wave[cycle : cycle + 45])[0, 1] > 0.95
    assert np.ptp(wave) == pytest.approx(0.24, abs=0.04)
    assert np.mean(np.diff(wave[-cycle:]) < 0) > 0.6


def test_junctional_rhythm_is_slow_narrow_and_without_p_waves():
    recording, truth = simulate_episode("junctional_rhythm")
    (event,) = truth.events
    beats = truth.beats.take(beats_in(truth, event))
    assert event.kind == "junctional_rhythm" and event.end - event.start > 30
    assert 60 / np.diff(beats.times) == pytest.approx(45, abs=1)
    assert set(beats.labels) == {"N"} and (beats.offsets - beats.onsets).max() < 0.1
    assert np.flatnonzero(np.isnan(truth.pr_intervals)).tolist() == beats_in(truth, event).tolist()
    assert np.ptp(level_mv(recording, beats.onsets[:, None] - np.arange(0.02, 0.3, 0.01)).mean(axis=0)) < 0.02


@pytest.mark.parametrize(("name", "after_t_end_s"), [("blocked_pac", 0.04), ("blocked_pac_on_t", -0.085)])
def test_a_blocked_pac_is_early_and_resets_the_sinus_node(name, after_t_end_s):
    truth = simulate_episode(name).truth
    (event,) = truth.events
    p, beats = truth.p_waves, truth.beats
    (row,) = np.flatnonzero(~p.conducted)
    before, after = p.beat_rows[[row - 1, row + 1]]
    assert event.kind == "blocked_pac" and event.start == event.end == pytest.approx(p.times[row])
    assert np.flatnonzero(~p.sinus).tolist() == [row]
    assert p.times[row] - beats.t_ends[before] == pytest.approx(after_t_end_s, abs=0.015)
    assert 1.4 < (beats.times[after] - beats.times[before]) / np.median(np.diff(beats.times)) < 1.85
