"""What must not change the result of the automatic pass, and what it must survive."""

from dataclasses import replace

import numpy as np
import pytest

from scanner.analysis.pipeline import analyse
from scanner.analysis.setup import Stages
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.evaluation.beats import compare_beats
from scanner.evaluation.reference import Reference, read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.episode import simulate_episode
from scanner.study.study import Study

PATTERN = ["normal"] * 9 + ["pvc"] + ["normal"] * 7 + ["pac"]
FS = 250


@pytest.fixture(scope="module")
def strip():
    recording, truth = render_beats(steady(72, 1200, PATTERN), PATTERN)
    reference = Reference(truth.beats.times, truth.beats.labels, FS, recording.duration_s)
    return recording.read(0, recording.length, (0, 1)), reference


def beats_of(mv, fs=FS, **options):
    return analyse(Recording.from_array(np.array(mv, np.float32), fs), **options).beats


def test_the_number_of_threads_changes_nothing(strip, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("SCANNER_THREADS", threads)
        results.append(beats_of(strip[0], piece_s=200).columns())
    for name, column in results[0].items():
        np.testing.assert_array_equal(column, results[1][name], name)


@pytest.mark.parametrize("piece_s", [97, 400])
def test_where_the_pieces_are_cut_changes_no_beat(strip, piece_s):
    whole, cut = beats_of(strip[0]), beats_of(strip[0], piece_s=piece_s)
    assert np.array_equal(whole.labels, cut.labels) and np.array_equal(whole.labels, strip[1].labels)
    assert cut.times == pytest.approx(whole.times, abs=0.005)


def test_each_family_lies_in_one_class(strip):
    beats = beats_of(strip[0], piece_s=200)
    assert len(set(zip(beats.families, beats.classes, strict=True))) == len(set(beats.families))
    assert not set(beats.classes[beats.labels == "V"]) & set(beats.classes[beats.labels == "N"])


def test_other_labels_leave_every_shape_and_class_as_it_was(strip):
    own = beats_of(strip[0], piece_s=400)
    wrong = np.random.default_rng(0).choice(list("NSVP"), len(own))
    given = beats_of(strip[0], piece_s=400, given=Beats.at(own.times + 0.01, labels=wrong))
    assert np.array_equal(given.labels, wrong) and len(set(own.shapes)) > 1
    assert np.array_equal(given.shapes, own.shapes) and np.array_equal(given.classes, own.classes)


def test_the_classes_are_an_input_to_the_labels(strip):
    with_classes, without = (beats_of(strip[0], stages=Stages(classes=on)) for on in (True, False))
    pvcs = strip[1].labels == "V"
    assert np.array_equal(with_classes.shapes, without.shapes)
    assert with_classes.ventricular[pvcs].mean() > without.ventricular[pvcs].mean()


@pytest.mark.parametrize(
    "change",
    [lambda mv: mv[::-1], lambda mv: mv * [[-1], [1]], lambda mv: mv * [[0.25], [4]]],
    ids=["lead order", "polarity", "gain"],
)
def test_lead_order_polarity_and_gain_change_no_label(ecg, change):
    recording = open_recording(ecg / "mitdb" / "223.hea")
    mv = recording.read(0, recording.length, (0, 1))
    plain, changed = beats_of(mv, recording.fs), beats_of(change(mv), recording.fs)
    assert len(plain) == len(changed) and np.mean(plain.labels == changed.labels) > 0.998
    assert np.mean(np.abs(plain.times - changed.times) < 0.01) > 0.99


FAULTS = {
    "flat": lambda mv: 0 * mv,
    "saturated": lambda mv: 0 * mv + 5,
    "noise": lambda mv: np.random.default_rng(0).normal(0, 1, len(mv)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("lead", [0, 1])
def test_ten_minutes_of_one_bad_lead_cost_no_beats(strip, lead, fault):
    mv, bad = strip[0].copy(), slice(400 * FS, 1000 * FS)
    mv[lead, bad] = FAULTS[fault](mv[lead, bad])
    beats = beats_of(mv)
    found = compare_beats(strip[1], beats.times, beats.labels)
    assert found.qrs.missed + found.qrs.false <= 2 and found.v.missed + found.v.false <= 2
    assert not beats.clean[beats.between(410, 990), lead].any()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_first_five_minutes_are_unreadable_and_spoil_nothing(strip, fault):
    mv = strip[0].copy()
    mv[:, : 300 * FS] = FAULTS[fault](mv[:, : 300 * FS].ravel()).reshape(2, -1)
    result = analyse(Recording.from_array(mv, FS))
    found = compare_beats(strip[1], result.beats.times, result.beats.labels, start_s=305)
    assert np.trace(found.matrix) == found.matrix.sum()
    assert spans.total_s(spans.union(result.signal.gaps, result.signal.noise)) == pytest.approx(300, abs=10)


def test_the_best_two_of_many_leads_are_chosen(strip):
    mv, rng = strip[0][:, : 120 * FS], np.random.default_rng(0)
    leads = [0 * mv[0], mv[0], rng.normal(0, 1, mv.shape[1]), mv[0] + rng.normal(0, 0.2, mv.shape[1]), mv[1]]
    assert analyse(Recording.from_array(np.array(leads, np.float32), FS)).leads == (1, 4)


@pytest.mark.parametrize(("name", "seconds"), [("101", 6), ("119", 9), ("119", 12), ("106", 10)])
def test_a_strip_of_a_few_seconds(ecg, name, seconds):
    recording, reference = (read(ecg / "mitdb" / f"{name}.hea") for read in (open_recording, read_reference))
    beats = beats_of(recording.read(0, round(seconds * recording.fs), (0, 1)), recording.fs)
    assert beats.labels.tolist() == reference.labels[reference.times < seconds - 0.06].tolist()


def test_the_af_evidence_of_the_pass_serves_its_own_beats_only():
    recording = simulate_episode("af").recording
    analysis = analyse(recording)
    assert analysis.af is not None
    study, anew = (Study.from_analysis(recording, replace(analysis, af=af)) for af in (analysis.af, None))
    assert study.events == anew.events and study.events.of_kind("af")
    paced = analysis.beats.replace(labels=np.full(len(analysis.beats), "P"))
    assert not Study.from_analysis(recording, replace(analysis, beats=paced)).events.of_kind("af")
