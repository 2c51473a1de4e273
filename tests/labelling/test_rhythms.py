"""The whole pass on simulated rhythms. These prove logic; accuracy is measured on real patients."""

import numpy as np
import pytest

from scanner.analysis.pipeline import analyse
from scanner.labelling.lookalikes import look_alikes
from scanner.simulate.beat_lists import render_beats, steady


def labels_of(times, names="normal", **options):
    """The label of each beat, after checking that exactly these beats were found."""
    beats = analyse(render_beats(times, names, **options).recording).beats
    assert beats.times == pytest.approx(times, abs=0.08)
    return beats.labels


@pytest.mark.parametrize("rate", [25, 45, 100, 180, 250])
def test_rates(rate):
    assert not set(labels_of(steady(rate, 120))) & set("VFPQ")


@pytest.mark.parametrize("gain", [0.14, 3.6])
def test_qrs_sizes_from_a_fifth_of_a_millivolt_to_five(gain):
    pattern = ["normal"] * 6 + ["pvc"]
    times = steady(70, 120, pattern)
    assert "".join(labels_of(times, pattern, gains=gain)) == ("NNNNNNV" * 30)[: len(times)]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (["pvc", "normal"], "VN"),
        (["normal", "pvc", "pvc"], "NVV"),
        (["lbbb"] * 5 + ["pvc"], "NNNNNV"),
        (["normal"] * 40 + ["rbbb"] * 40, "N"),
        (["normal"] * 7 + ["pac"], "NNNNNNNS"),
        (["paced"], "P"),
    ],
    ids=["bigeminy", "more V than N", "bundle branch block", "intermittent block", "PACs", "paced"],
)
def test_the_labels_do_not_turn_over(pattern, expected):
    times = steady(65, 200, pattern)
    assert np.mean(labels_of(times, pattern) == np.resize(list(expected), len(times))) > 0.97


def test_a_whole_supraventricular_run_is_s():
    times = np.cumsum([0.85] * 100 + [0.36] * 60 + [1.1] + [0.85] * 100)
    labels = labels_of(times, ["normal"] * 100 + ["pac"] * 60 + ["normal"] * 101)
    assert "".join(labels) == "N" * 100 + "S" * 60 + "N" * 101


@pytest.mark.parametrize("form", ["pvc", "pvc2", "pvc3"])
@pytest.mark.parametrize(("run", "after"), [(160, 0), (2000, 100)])
def test_vt_that_fills_most_of_the_recording_is_still_v(form, run, after):
    times = np.cumsum([0.8] * 60 + [0.36] * run + [0.8] * after)
    labels = labels_of(times, ["normal"] * 60 + [form] * run + ["normal"] * after)
    assert "".join(labels) == "N" * 60 + "V" * run + "N" * after


def test_the_dominant_beat_follows_a_change_of_posture():
    times = steady(70, 300)
    gains = np.where(times[:, None] < 150, [1.0, 1.0], [0.5, -0.8])
    assert set(labels_of(times, gains=gains)) == {"N"}


def test_look_alikes_share_the_form_and_leave_the_operators_beats():
    pattern = ["normal"] * 4 + ["pvc"] + ["normal"] * 4 + ["pvc2"]
    beats = analyse(render_beats(steady(70, 60, pattern), pattern).recording).beats
    labels, edited = beats.labels.copy(), beats.edited.copy()
    labels[4], edited[[4, 14]] = "F", True
    offered = look_alikes(beats.replace(labels=labels, edited=edited), 4)
    assert sorted(offered) == list(range(24, len(beats), 10))
