import numpy as np
import pytest

from scanner.study import edits, templates
from tests.study.helpers import FS, study_of


def test_classes_are_counted_and_labelled(plain):
    plain.relabel(41, "F")
    edits.move_to_class(plain, [1], 1)
    normal, ventricular, *unused = templates.class_summaries(plain)
    assert (normal.count, normal.label) == (55, "N")
    assert ventricular.label_counts == {"V": 4, "F": 1}
    assert plain.beats.labels[ventricular.representative] == "V"
    assert {(group.count, group.label, group.representative) for group in unused} == {(0, "", -1)}


def test_the_representative_is_clean_and_typical(plain):
    signatures = np.zeros((60, 2, 16))
    signatures[:5] = np.array([90, 10, 11, 12, -40])[:, None, None]
    beats = plain.beats.replace(signatures=signatures)
    assert templates.representative(beats, np.arange(5)) == 2
    clean = np.ones((60, 2), bool)
    clean[2] = False
    assert templates.representative(beats.replace(clean=clean), np.arange(5)) in (1, 3)


def test_the_representative_has_the_usual_timing(plain):
    times = np.arange(60.0)
    times[2] -= 0.4
    beats = plain.beats.replace(times=times, signatures=np.zeros((60, 2, 16)))
    assert templates.representative(beats, np.arange(1, 12)) == 4


def test_a_template_ignores_baseline_gaps_and_an_odd_beat(plain):
    mv = plain.recording.read(0, plain.recording.length, (0, 1)) + 3.0
    mv[:, round(plain.beats.times[2] * FS)] = 9
    mv[:, 400:600] = np.nan
    study = study_of(plain.recording.from_array(mv, FS), plain.beats)
    made = templates.template(study, np.arange(15))
    assert made.mv[:, made.times_s == 0].ravel() == pytest.approx([1, 1])
    assert made.mv[:, 0] == pytest.approx([0, 0])
    assert made.markers_ms["t_ends"] == pytest.approx(350)
    assert np.isnan(templates.template(study, []).mv).all()
