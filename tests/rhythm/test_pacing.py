"""Faults of a pacemaker, from spikes and beats written by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState, Spikes
from scanner.labelling.spike_roles import Pacing
from scanner.measure.findings import Findings
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.events import PACEMAKER_FAULTS
from tests.rhythm.streams import said

TO_PEAK_S = 0.08  # from a ventricular spike
TICKS = np.arange(1.0, 41.0)
seeds = st.integers(0, 2**32 - 1)


def table(**times_by_label):
    times = np.concatenate([np.ravel(each) for each in times_by_label.values()])
    labels = np.repeat(list(times_by_label), [np.size(each) for each in times_by_label.values()])
    return Beats.at(np.sort(times), labels=labels[times.argsort()])


def paced(spikes, beats, *, duration_s=None, noise=(), pacemaker="", search="done", **criteria):
    spikes = np.sort(np.hstack([[], *spikes]))
    signal = SignalState(
        duration_s or max([beats.times[-1], *spikes[-1:]]) + 0.6,
        noise=spans.union(np.array(noise)),
        spikes=Spikes(spikes),
        spike_search=search,
    )
    return Findings(beats, signal, Criteria(**criteria), pacemaker=pacemaker)


def faults(findings):
    events = findings.events.of_kind(*PACEMAKER_FAULTS)
    return sorted((e.kind.removeprefix("failure_to_"), round(e.start, 2), round(e.end, 2)) for e in events)


def vvi(own_rr_s, escape_s=1.0, after_own_s=None, label="N", **options):
    """A sound pacemaker in the ventricle. Each interval is when the heart's own beat would come next."""
    now, waits_s, own, spikes = 0.5, escape_s, [], []
    for rr_s in own_rr_s:
        if rr_s < waits_s:
            now, waits_s = now + rr_s, after_own_s or escape_s
            own.append(now)
        else:
            now, waits_s = now + waits_s, escape_s
            spikes.append(now)
    return paced(spikes, table(**{label: own}, P=np.add(spikes, TO_PEAK_S)), **options)


def test_each_spike_is_given_its_chamber():
    spikes = np.array([0.75, 1.92, 2.74, 2.92, 4.02, 5.0])
    pacing = Pacing(table(N=[1.0, 4.0], P=[2.0, 3.0]), spikes)
    assert pacing.atrial.tolist() == [True, False, True, False, False, False]
    assert pacing.ventricular.tolist() == [False, True, False, True, True, False]
    assert pacing.beats_with(pacing.atrial).tolist() == [True, False, True, False]


@pytest.mark.parametrize("av_delay_s", [None, 0.12, 0.2, 0.3])
def test_spikes_with_no_qrs_are_one_failure_to_capture_and_a_pair_counts_once(av_delay_s):
    spikes = [TICKS] if av_delay_s is None else [TICKS, TICKS - av_delay_s]
    findings = paced(spikes, table(P=np.delete(TICKS, [9, 19, 20, 21]) + TO_PEAK_S))
    assert faults(findings) == [("capture", 10, 10), ("capture", 20, 22)]
    assert said(findings, "failure_to_capture") == [
        "Failure to capture, 3 spikes with no QRS",
        "Failure to capture, 1 spike with no QRS",
    ]


def test_spikes_that_never_capture_again_do_not_hide_the_asystole():
    findings = paced([TICKS], table(P=TICKS[:30] + TO_PEAK_S))
    assert faults(findings) == [("capture", 31, 40)]
    assert [event.start for event in findings.events.of_kind("asystole")] == [30 + TO_PEAK_S]


def test_an_atrial_spike_that_nothing_follows_is_a_failure_to_capture():
    assert faults(paced([TICKS], table(N=np.delete(TICKS, 9) + 0.25))) == [("capture", 10, 10)]


def test_a_spike_on_the_t_wave_is_a_failure_to_sense_and_not_to_capture():
    findings = paced([TICKS], table(P=np.delete(TICKS, 9) + TO_PEAK_S, V=[9.75]))
    assert faults(findings) == [("sense", 10, 10)]
    assert "spike 250 ms after" in said(findings, "failure_to_sense")[0]


def test_a_spike_that_marches_on_is_a_failure_to_sense_even_if_it_captures():
    assert faults(paced([TICKS], table(P=TICKS + TO_PEAK_S, V=[9.55]))) == [("sense", 10, 10)]


@pytest.mark.parametrize(("lower_rate_bpm", "expected"), [(60, 2), (50, 1), (40, 0)])
def test_a_wait_beyond_the_lower_rate_is_a_failure_to_pace(lower_rate_bpm, expected):
    spikes = TICKS + 0.3 * (TICKS > 10) + 0.6 * (TICKS > 20)
    findings = paced([spikes], table(P=spikes + TO_PEAK_S), lower_rate_bpm=lower_rate_bpm)
    assert faults(findings) == sorted([("pace", 20.38, 21.9), ("pace", 10.08, 11.3)][:expected])


def test_a_pacemaker_that_stops_for_good_fails_to_pace():
    assert faults(paced([TICKS], table(P=TICKS + TO_PEAK_S), duration_s=50)) == [("pace", 40.08, 50)]


@pytest.mark.parametrize(
    ("pacemaker", "search", "spikes", "expected"),
    [
        ("", "done", [], 0),
        ("", "done", [0.75], 1),
        ("yes", "done", [], 1),
        ("no", "done", [0.75], 0),
        ("yes", "low_rate", [], 0),
        ("yes", "older_study", [], 0),
    ],
)
def test_a_fault_needs_a_pacemaker_whose_spikes_would_show(pacemaker, search, spikes, expected):
    findings = paced([spikes], table(N=np.delete(TICKS, 9)), pacemaker=pacemaker, search=search)
    assert faults(findings) == [("pace", 9, 11)][:expected]


@pytest.mark.parametrize("rate_bpm", [60, 90, 110])
@pytest.mark.parametrize("to_peak_s", [0.2, 0.3, 0.42])
def test_atrial_pacing_is_no_fault_with_any_pr_wherever_the_recording_ends(rate_bpm, to_peak_s):
    spikes = TICKS * 60 / rate_bpm
    assert faults(paced([spikes], table(N=spikes + to_peak_s))) == []
    assert faults(paced([spikes], table(N=spikes[:-1] + to_peak_s), duration_s=spikes[-1] + 0.1)) == []


@pytest.mark.parametrize("rate_bpm", [60, 90])
@pytest.mark.parametrize("after_spike_s", [-0.3, -0.15, 0.05, 0.15, 0.25])
def test_an_atrial_pacemaker_cannot_sense_a_pvc(rate_bpm, after_spike_s):
    spikes = TICKS * 60 / rate_bpm
    conducted = spikes + (0.36 if after_spike_s > 0 else 0.2)
    assert faults(paced([spikes], table(N=np.delete(conducted, 9), V=[spikes[9] + after_spike_s]))) == []


@pytest.mark.parametrize("safety_spike", [[], [9.91]])
def test_a_pvc_just_after_the_atrial_spike_of_dual_pacing_is_no_fault(safety_spike):
    ventricular = np.delete(TICKS, 9)
    beats = table(P=ventricular + TO_PEAK_S, V=[9.93])
    assert faults(paced([TICKS - 0.2, ventricular, safety_spike], beats)) == []


@given(seeds, st.integers(60, 140))
def test_tracking_of_the_atria_is_no_fault(seed, rate_bpm):
    rng = np.random.default_rng(seed)
    rr_s = np.minimum(60 / rate_bpm * rng.normal(1, 0.02, 200) * rng.choice([1, 0.7], 200, p=[0.9, 0.1]), 1)
    spikes = np.cumsum(np.maximum(rr_s, 0.4))
    assert faults(paced([spikes, spikes[rr_s == 1] - 0.18], table(P=spikes + TO_PEAK_S))) == []


@given(seeds, st.sampled_from([50, 60, 70, 80]))
def test_ventricular_pacing_in_af_is_no_fault(seed, rate_bpm):
    assert faults(vvi(0.4 + np.random.default_rng(seed).gamma(3, 0.17, 600), 60 / rate_bpm)) == []


@pytest.mark.parametrize("rate_bpm", [60, 70, 80])
@pytest.mark.parametrize("cycle", [[9, 0.55], [9, 9, 0.55], [9, 0.55, 0.45]])
def test_sensed_pvcs_in_a_steady_pattern_are_no_fault(rate_bpm, cycle):
    assert faults(vvi(cycle * 20, 60 / rate_bpm, label="V")) == []


def test_a_paced_beat_now_and_then_does_not_march():
    own_rr_s = [rr_s for late_s in (1.0, 1.1, 1.2, 1.0, 1.1) for rr_s in (*[0.8] * 20, late_s)]
    times = np.cumsum(own_rr_s)
    beats = table(N=np.delete(times, slice(20, None, 21)), P=times[20::21])
    assert faults(paced([times[20::21] - TO_PEAK_S], beats)) == []


@pytest.mark.parametrize("after_peak_s", [-0.05, -0.02, 0.0, 0.04, 0.09])
def test_pseudofusion_is_no_fault(after_peak_s):
    assert faults(paced([TICKS + after_peak_s], table(N=TICKS))) == []


def test_hysteresis_is_a_fault_only_below_the_lower_rate():
    own_rr_s = [0.8] * 10 + [9] * 10
    assert faults(vvi(own_rr_s, 60 / 70, after_own_s=60 / 50)) == []
    assert faults(vvi(own_rr_s, 60 / 70, after_own_s=60 / 50, lower_rate_bpm=70)) == [("pace", 8.5, 9.7)]


@given(st.floats(5, 30), st.floats(0.1, 6), st.booleans(), st.sampled_from([(60, 0.08), (90, 0.4)]))
def test_what_noise_hides_is_no_fault(start_s, seconds, spikes_show, mode):
    noise, (rate_bpm, to_peak_s) = np.array([[start_s, start_s + seconds]]), mode
    spikes = np.arange(0.5, 40, 60 / rate_bpm)
    beats = (spikes + to_peak_s)[~spans.contains(noise, spikes + to_peak_s)]
    spikes = spikes[spikes_show | ~spans.contains(noise, spikes)]
    assert faults(paced([spikes], table(**{"P" if rate_bpm == 60 else "N": beats}), noise=noise)) == []


def test_a_beat_missed_at_the_edge_of_noise_is_no_failure_to_pace():
    own = TICKS[(TICKS < 10) | (TICKS > 16)]
    assert faults(paced([], table(N=own), noise=[[10.5, 15.5]], pacemaker="yes")) == []


def test_a_spike_at_either_end_of_the_recording_is_no_failure_to_capture():
    assert faults(paced([0.2, TICKS], table(P=TICKS[:-1] + TO_PEAK_S), duration_s=40.05)) == []
