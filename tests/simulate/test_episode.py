import numpy as np
import pytest

from scanner.simulate.episode import simulate_episode
from scanner.simulate.schedule import DAY_EPISODES


@pytest.mark.parametrize("name", DAY_EPISODES)
def test_an_episode_lies_between_stretches_of_plain_sinus_rhythm(name):
    recording, truth = simulate_episode(name, before_s=40, after_s=20)
    start, end = truth.events[0].start, max(event.end for event in truth.events)
    assert 38 < start < 46 and end < recording.duration_s - 12
    outside = (truth.beats.times < start - 1) | (truth.beats.times > end + 2)
    assert set(truth.beats.labels[outside]) == {"N"}
    assert truth.pr_intervals[outside][1:] == pytest.approx(0.16, abs=0.04)


def test_an_unknown_episode_is_named():
    with pytest.raises(ValueError, match="'wenckebach'.*mobitz_1"):
        simulate_episode("wenckebach")


@pytest.mark.parametrize("name", ["pause", "asystole", "missed_beat"])
def test_no_p_wave_is_blocked_where_the_sinus_node_fails(name):
    assert np.all(simulate_episode(name).truth.p_waves.conducted)
