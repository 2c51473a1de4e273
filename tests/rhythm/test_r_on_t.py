import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.rhythm.criteria import Criteria
from scanner.simulate.episode import simulate_episode
from tests.rhythm.streams import findings_of, said, sinus, stream
from tests.study.helpers import study_of_truth


def coupled(coupling_s, *before, qt_s=0.4):
    return stream(sinus(), *before, ("VN", [coupling_s, 1.2]), sinus(), qt_s=qt_s)


def fires(beats, **criteria):
    return bool(said(findings_of(beats, **criteria), "r_on_t"))


@given(st.integers(250, 600), st.integers(320, 520), st.integers(60, 100))
def test_at_a_steady_rate_the_limit_is_that_share_of_the_patients_qt(coupling_ms, qt_ms, pct):
    beats = coupled(coupling_ms / 1000, qt_s=qt_ms / 1000)
    assert fires(beats, r_on_t_pct=pct) == (100 * coupling_ms <= pct * qt_ms)


def test_a_beat_on_the_downstroke_is_none_and_one_on_the_peak_is():
    assert not fires(coupled(0.37))
    assert said(findings_of(coupled(0.32)), "r_on_t") == ["R-on-T, starts 320 ms into a QT of 400 ms"]


def test_the_qrs_onset_counts_and_not_the_r_peak():
    beats = coupled(0.37)
    assert fires(beats.replace(onsets=beats.onsets - 0.05 * (beats.labels == "V")))


@pytest.mark.parametrize(
    ("before", "coupling_s", "expected"), [(("S", 0.42), 0.33, False), (("N", 1.5), 0.36, True)]
)
def test_the_qt_follows_the_interval_of_the_beat_before(before, coupling_s, expected):
    assert fires(coupled(coupling_s, before)) == expected != fires(coupled(coupling_s))


def test_an_unknown_beat_has_no_t_wave_to_fall_on():
    assert not fires(coupled(0.3, ("Q", 0.8)))


def test_it_says_when_the_qt_is_assumed():
    (words,) = said(findings_of(coupled(0.3, qt_s=np.nan)), "r_on_t")
    assert words == "R-on-T, starts 300 ms into a QT of 371 ms (assumed)"


def test_criteria_stored_without_the_limit_take_the_standard():
    stored = {name: value for name, value in Criteria().to_dict().items() if name != "r_on_t_pct"}
    assert Criteria.from_dict(stored).preset == "Standard"


def test_the_planted_one_starts_before_the_t_wave_that_is_drawn_has_peaked():
    simulation = simulate_episode("r_on_t")
    recording, beats = simulation.recording, simulation.truth.beats
    (event,) = study_of_truth(simulation).events.of_kind("r_on_t")
    row = int(beats.times.searchsorted(event.start))
    first, stop = np.rint(recording.fs * np.array([beats.offsets[row - 2], beats.t_ends[row - 2]])).astype(
        int
    )
    peak_s = (first + recording.read(first, stop, (0,))[0].argmax()) / recording.fs - beats.onsets[row - 2]
    assert peak_s - 0.06 < beats.onsets[row] - beats.onsets[row - 1] <= peak_s
