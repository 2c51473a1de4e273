import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.labelling.spike_roles import Pacing
from scanner.rhythm.events import PACEMAKER_FAULTS
from scanner.simulate.day import simulate
from scanner.simulate.episode import simulate_episode
from scanner.simulate.schedule import PACED_EPISODES
from tests.study.helpers import study_of_truth


def around_spikes(before, after, **options):
    """The samples around each ventricular spike, as (leads, spikes, samples), from their first."""
    recording, truth = simulate_episode("ventricular_pacing", **options)
    places = np.rint(truth.signal.spikes.times * recording.fs).astype(int)
    mv = recording.read(0, recording.length, (0, 1))[:, places[:, None] + np.arange(-before, after + 1)]
    return mv - mv[..., :1]


@pytest.mark.parametrize(
    ("name", "label", "subtype", "spikes"),
    [
        ("atrial_pacing", "N", "atrial_paced", 1),
        ("ventricular_pacing", "P", "", 1),
        ("dual_pacing", "P", "dual_paced", 2),
        ("paced_fusion", "P", "paced_fusion", 1),
    ],
)
def test_each_mode_has_its_label_and_its_spikes(name, label, subtype, spikes):
    truth = simulate_episode(name).truth
    (stretch,) = truth.of_kind(name)
    limits = stretch.start + 0.1, stretch.end + 0.1
    beats = truth.beats.take(truth.beats.between(*limits))
    assert (set(beats.labels), set(beats.subtypes)) == ({label}, {subtype})
    assert len(truth.signal.spikes.during(*limits)) == spikes * len(beats) > 25


@pytest.mark.parametrize("fs", [250, 360, 1000])
def test_a_spike_is_up_to_three_samples_wide_in_both_leads_and_varies(fs):
    mv = np.abs(around_spikes(3, 2, fs=fs))
    heights = mv.max(axis=2)
    assert heights.min() > 0.4 and (heights.std(axis=1) > 0.1).all()
    assert set((mv > 0.2 * heights[..., None]).sum(axis=2).ravel()) <= {1, 2, 3}


def test_at_128_hz_spikes_are_all_but_lost():
    assert np.abs(around_spikes(2, 1, fs=128)).max() < 0.3


def test_a_unipolar_spike_is_larger_and_decays_from_the_other_side():
    extra = (around_spikes(3, 30, unipolar=True) - around_spikes(3, 30))[0].mean(axis=0)
    assert extra[3] > 2 and extra[5] < -0.2 < extra[15] < extra[-1] < 0


@given(st.integers(0, 2000), st.integers(1, 300), st.booleans())
def test_a_spike_does_not_depend_on_the_range_read(skip, length, unipolar):
    recording, _ = simulate_episode("dual_pacing", 10, before_s=1, after_s=1, unipolar=unipolar)
    part = recording.read(skip, skip + length, (0, 1))
    assert np.array_equal(part, recording.read(0, 3000, (0, 1))[:, skip : skip + length])


@pytest.mark.parametrize(("seed", "duration_s"), [(0, 86400), *((seed, 1200) for seed in range(6))])
def test_the_rules_find_the_planted_faults_in_the_truth_and_no_others(seed, duration_s):
    simulation = simulate(seed, duration_s, paced=True)
    truth, events = simulation.truth, study_of_truth(simulation).events
    assert np.diff(truth.signal.spikes.times).min() > 0.1 and np.diff(truth.beats.times).min() > 0.35
    for kind in PACEMAKER_FAULTS:
        (planted,), found = truth.of_kind(kind), events.of_kind(kind)
        assert len(found.between(planted.start - 0.01, planted.end + 0.01)) == len(found) > 0
    pacing = Pacing(truth.beats, truth.signal.spikes.times)
    assert pacing.beats_with(pacing.atrial)[
        np.isin(truth.beats.subtypes, ("atrial_paced", "dual_paced"))
    ].all()


@pytest.mark.parametrize("name", PACED_EPISODES)
def test_an_episode_has_no_fault_but_its_own(name):
    events = study_of_truth(simulate_episode(name, seed=1)).events.of_kind(*PACEMAKER_FAULTS)
    assert {event.kind for event in events} == {name} & set(PACEMAKER_FAULTS)


def test_a_long_loss_of_capture_is_asystole():
    truth = simulate_episode("failure_to_capture", 6).truth
    (silence,) = truth.of_kind("asystole")
    assert np.diff(truth.beats.times).max() == pytest.approx(silence.end - silence.start)
    assert len(truth.signal.spikes.during(silence.start, silence.end)) == 12
