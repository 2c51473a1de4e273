"""Classes of mixed labels, and classes of noise."""

import numpy as np
import pytest

import scanner
from scanner.core.beats import Beats
from scanner.study import edits
from scanner.study.mixed_groups import at_stake, group_name
from scanner.study.noise_classes import is_noise
from scanner.study.second_opinion import likeliest_mistakes
from scanner.study.templates import class_summaries, label_counts
from tests.study.helpers import ROOT, noisy_study, plain_study

ECG = ROOT.parent / "shared" / "ecg"
ROWS = np.arange(40)


@pytest.mark.parametrize(
    ("labels", "label", "expected"),
    [
        ("NNNS", "N", "S"),
        ("NNNS", "S", "N"),
        ("NNNS", "V", "S"),
        ("SSSN", "V", "N"),
        ("VVVS", "N", "S"),
        ("VVVNS", "V", ""),
        ("SSSS", "N", ""),
        ("NNNV", "N", ""),
    ],
)
def test_what_one_label_for_a_family_puts_at_stake(labels, label, expected):
    beats = Beats.at(range(len(labels)), labels=list(labels))
    assert at_stake(beats, np.arange(len(labels)), label) == expected


def test_beats_picked_out_of_a_family_are_meant_as_they_are():
    assert not at_stake(Beats.at(range(4), labels=list("NNNS")), np.array([2, 3]), "N")


@pytest.mark.parametrize(
    ("labels", "name"), [("V" * 19 + "N", "Ventricular"), ("NNNNV", "Mostly normal"), ("NNNVV", "Mixed")]
)
def test_a_class_is_named_for_one_label_only_if_it_has_little_else(labels, name):
    assert (
        group_name(label_counts(Beats.at(range(len(labels)), labels=list(labels)), ROWS[: len(labels)]))
        == name
    )


def test_n_and_s_beats_together_outweigh_v_beats_and_a_merge_can_spare_either():
    study = plain_study("NNNNSSSVVVVVVV")
    edits.move_to_class(study, range(12), 2)
    assert class_summaries(study)[2].label == "N"
    edits.merge_classes(study, 2, 1, sparing="S")
    assert "".join(study.beats.labels) == "VVVVSSSVVVVVVV"


def with_doubts(**columns):
    """100 N beats in class 0 and 100 V beats in class 1, all sure but for `columns`, each {row: value}."""
    wide = np.arange(200) >= 100
    table = {"labels": np.where(wide, "V", "N"), "ventricular": 1.0 * wide, "edited": np.zeros(200, bool)}
    for name, values in columns.items():
        table[name][list(values)] = list(values.values())
    return Beats.at(range(200), classes=wide, confidence=np.ones(200), **table)


def test_a_label_that_its_class_disputes_comes_before_one_as_doubtful_that_it_does_not():
    beats = with_doubts(
        labels={1: "V", 2: "S", 101: "S", 102: "N"},
        ventricular={1: 0.875, 3: 0.125, 101: 0.4, 102: 0.0, 103: 0.6, 104: 0.55},
        edited={104: True},
    )
    assert likeliest_mistakes(beats, np.empty((0, 2))).tolist() == [101, 1, 103, 3, 102]
    assert likeliest_mistakes(beats, np.array([[100.5, 110]])).tolist() == [1, 3]


@pytest.mark.parametrize(("settled", "listed"), [(0, 50), (20, 30), (60, 1)])
def test_slight_doubts_fill_the_list_and_it_runs_out_as_labels_are_settled(settled, listed):
    doubts = {row: 0.05 - 0.0004 * row for row in range(99)} | {99: 0.3}
    beats = with_doubts(ventricular=doubts, edited=dict.fromkeys(range(settled), True))
    assert likeliest_mistakes(beats, np.empty((0, 2))).tolist() == [99, *range(settled, settled + listed - 1)]


def scattered(label="N", clean=(False, False), confidence=0.9, spread=60, leads=2, **columns):
    """Forty beats whose signatures lie this far around one shape."""
    signatures = 30 + np.random.default_rng(0).uniform(-spread, spread, (40, 2, 16))
    signatures[:, leads:] = 0
    same = {"labels": label, "clean": clean, "confidence": confidence, **columns}
    return Beats.at(ROWS, signatures=signatures, **{name: [value] * 40 for name, value in same.items()})


@pytest.mark.parametrize(
    ("beats", "expected"),
    [
        (scattered(), True),
        (scattered("V", spread=95), True),
        (scattered("Q", (True, True)), True),
        (scattered(clean=(False, True), leads=1), True),
        (scattered(clean=(False, True), confidence=0.5), True),
        (scattered(clean=(False, True)), False),
        (scattered(spread=20), False),
        (scattered(edited=True), True),
        (scattered("V", spread=95, edited=True), False),
        (scattered("V"), False),
        (scattered("V", (True, True), 0.4, spread=95), False),
        (scattered("V", (True, False), 0.4, spread=95), False),
    ],
)
def test_noise_is_unclean_and_unalike(beats, expected):
    assert is_noise(beats, ROWS) == expected
    assert not is_noise(beats, ROWS[:2])


def test_a_class_of_noise_gives_its_label_to_no_beat():
    study = noisy_study()
    edits.merge_classes(study, 1, 2)
    assert label_counts(study.beats, np.flatnonzero(study.beats.classes == 2))["V"] == 4


@pytest.mark.skipif(not ECG.is_dir(), reason="needs the reference recordings")
@pytest.mark.parametrize(("record", "any_noise"), [("nstdb/118e00", True), ("mitdb/106", False)])
def test_on_real_recordings_added_noise_is_named_and_multiform_pvcs_are_not(record, any_noise):
    study = scanner.scan(ECG / f"{record}.hea")
    assert any(is_noise(study.beats, group.indices) for group in class_summaries(study)) == any_noise
