import numpy as np
import pytest

from scanner.core import spans
from scanner.simulate.episode import simulate_episode


def read(recording, start_s, end_s):
    return recording.read(round(start_s * recording.fs), round(end_s * recording.fs), (0, 1))


@pytest.mark.parametrize(("name", "flat"), [("hook_up", (0, 55)), ("removal", (110, 135))])
def test_a_recorder_that_is_not_worn_has_hum_knocks_and_a_flat_line_but_no_heart(name, flat):
    recording, truth = simulate_episode(name)
    (handled,) = truth.of_kind("unworn")
    worn = np.array([truth.signal.worn])
    assert not spans.overlaps(worn, handled.start, handled.end)
    assert len(truth.beats) > 30 and spans.contains(worn, truth.beats.times).all()
    assert spans.contains(worn, truth.p_waves.times).all()
    assert np.ptp(read(recording, *flat)) < 0.05
    hum = np.abs(np.fft.rfft(read(recording, handled.start, handled.start + 10)))
    assert hum.argmax(axis=1).tolist() == [500, 500]
    assert np.abs(read(recording, handled.end - 14, handled.end)).max(axis=1).min() > 0.5


@pytest.mark.parametrize(
    ("name", "field", "labels"),
    [("possible_pause", "possible_pauses", ""), ("possible_vt", "possible_vt", "V" * 9)],
)
def test_a_possible_event_is_a_real_one_under_noise_in_both_leads(name, field, labels):
    recording, truth = simulate_episode(name)
    (stretch,) = getattr(truth.signal, field)
    assert "".join(truth.beats.labels[truth.beats.between(*stretch)]) == labels
    assert not len(spans.subtract(stretch[None], truth.signal.noise))
    real, _ = simulate_episode(
        name.removeprefix("possible_"), {"possible_pause": 3.2, "possible_vt": 3.0}[name]
    )
    assert (read(recording, *stretch) - read(real, *stretch)).std(axis=1).min() > 0.1
