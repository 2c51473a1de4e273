"""A released study of format 2 opens whole. The file is never made again, and nothing here scans.

It is 175 s of a synthetic paced patient, with the simulator's own possible pause and possible VT. It had
every kind of edit, was signed and amended, and had two last edits undone.
"""

import shutil
import zlib
from datetime import date, datetime

import numpy as np
import pytest

import scanner
from scanner.report.state import ReportState
from tests.study.helpers import ROOT, state

IN_FORCE, UNDONE = 52, 2
PACED_AND_COUPLET = "P" * 8 + "NN" + "P" * 16 + "VV"
AUTOMATIC = (
    "N" * 14 + "VNNNNNS" + "N" * 24 + "V" * 7 + "N" * 26 + PACED_AND_COUPLET + "N" * 8 + "V" + "N" * 68
)
EDITED = "NNNNF" + "N" * 10 + "SNNNNNSNNNNNQ" + "N" * 18 + "V" * 7 + "N" * 26 + PACED_AND_COUPLET + "N" * 77
COLUMN_CRCS = {
    "times": 1983329189, "labels": 2772863936, "subtype_codes": 3456686429, "confidence": 764723831,
    "ventricular": 1387407770, "edited": 374667862, "shapes": 1304510517, "classes": 1891999641,
    "families": 3643293203, "signatures": 1395792039, "clean": 3347377019, "isoelectrics": 805391901,
    "onsets": 2862741741, "offsets": 2008152169, "st_points": 3134496331, "t_ends": 728941753,
    "st_uv": 1527261238, "st_slope_uv_s": 746700742, "p_wave": 582137613, "without_p": 374667862,
    "af_logit": 1579440037, "flutter_logit": 2877661384, "f_wave_bpm": 1828173342, "f_wave_uv": 1828173342,
    "p_onsets": 2047282863,
}  # fmt: skip


@pytest.fixture
def path(tmp_path):
    return shutil.copyfile(ROOT / "tests/study/fixtures/format-2.holter", tmp_path / "old.holter")


@pytest.fixture
def study(path):
    with scanner.open_study(path) as opened:
        yield opened


def rounded(values):
    return np.round(values, 2).tolist()


def beat_at(study, time_s):
    return np.abs(study.beats.times - time_s).argmin()


def rhythm_at(study, time_s):
    return next(rhythm.kind for rhythm in study.rhythms if rhythm.start <= time_s < rhythm.end)


def times_of(study, kind):
    return sorted(rounded([event.start, event.end]) for event in study.events.of_kind(kind))


def test_the_signal_and_what_the_pass_found(study):
    recording, signal, automatic = study.recording, study.signal, study.automatic()
    assert (recording.fs, recording.length, recording.simulated) == (250, 43750, True)
    assert [(source.name, source.size) for source in recording.sources] == [("simulated.edf", 206824)]
    np.testing.assert_allclose(recording.read(12600, 12601, [0, 1]), [[-1.425], [0.795]], 1e-6)
    assert {name: zlib.crc32(getattr(automatic.beats, name).tobytes()) for name in COLUMN_CRCS} == COLUMN_CRCS
    assert (len(automatic.p_waves), study.findings.atria_read, study.bit_set) == (182, True, 2)
    assert (len(signal.spikes), signal.spikes.times[0], signal.spike_search) == (52, 83.828, "done")
    assert (rounded(signal.worn), rounded(signal.gaps), len(signal.noise)) == ([10.63, np.inf], [[2, 5.5]], 6)
    assert rounded(signal.lead_noise[1]) == [[61.9, 63], [72.5, 75.3]]
    assert rounded(signal.possible_pauses) == [[113.51, 116.51]]
    assert rounded(signal.possible_vt) == [[72.34, 75.46]]


def test_the_edits_of_beats_and_p_waves(study):
    beats = study.beats
    assert "".join(beats.labels) == EDITED
    edited = [11.84, 13.46, 15.98, 22.27, 27.28, 32.34, 53.45, 54.39, 92.2, 94.33, 123.17]
    assert rounded(beats.times[beats.edited]) == edited
    subtypes = {22.3: "aberrant", 53.5: "escape", 54.4: "junctional", 92.2: "atrial_paced"}
    subtypes |= {94.3: "paced_fusion", 95.3: "dual_paced"}
    assert {time_s: beats.subtypes[beat_at(study, time_s)] for time_s in subtypes} == subtypes
    moved, redelineated = beat_at(study, 17.7), beat_at(study, 19.3)
    assert rounded(beats.times[moved]) == 17.67
    assert rounded([beats.p_onsets[redelineated], beats.offsets[redelineated]]) == [19.08, 19.36]

    peaks = set(rounded(study.p_waves.times))
    assert peaks >= {30.5, 102} and not peaks & {29.73, 30.56}
    assert np.isnan(beats.pr_intervals[beat_at(study, 29.9)])
    assert rounded(beats.pr_intervals[beat_at(study, 30.7)]) == 0.21


def test_the_edits_of_events_and_rhythms(study):
    confirmed = [event for event in study.events if event.verdict]
    assert {event.kind: rounded([event.start, event.end]) for event in confirmed} == {
        "vf": [77, 81],
        "vt": [50.38, 52.57],
        "av_block_2": [36.39, 45.61],
        "pause": [113.41, 116.61],
        "flutter": [126, 146],
        "st_elevation": [148, 152],
        "other": [24, 26],
    }
    assert study.events.of_kind("av_block_2")[0].subtype == "Mobitz I"
    assert study.events.of_kind("st_elevation")[0].lead == "ECG II"
    assert study.events.of_kind("other")[0].note == "Cable tugged"
    dismissed = [(event.kind, event.verdict) for event in study.review.dismissed]
    assert dismissed == [("pvc_couplet", "rejected"), ("pvc", "relabelled")]
    assert not {"pvc_couplet", "pvc", "af", "st_depression", "possible_pause"} & set(study.events.counts())
    assert times_of(study, "possible_vt") == [[72.34, 75.46]]
    assert times_of(study, "failure_to_capture") == [[102.24, 103.24]]

    rhythms = {9: "unreadable", 40: "av_block_2", 79: "vf", 135: "flutter", 167: "unreadable"}
    assert {time_s: rhythm_at(study, time_s) for time_s in rhythms} == rhythms
    assert (study.findings.worn, study.review.checks) == ((9.5, 172), ("labels",))
    rescanned = study.review.patches[-1]
    assert (rounded(rescanned.stretch), rescanned.dropped) == ([[153.98, 164]], 1)


def test_the_details_and_the_draft_of_the_report(study):
    patient, report = study.patient, ReportState.from_dict(study.report)
    assert (patient.id, patient.birth_date) == ("SIM-2", date(1950, 1, 2))
    assert (patient.pacemaker, patient.accession) == ("yes", "A-17")
    assert (study.start, study.criteria.lower_rate_bpm) == (datetime(2025, 3, 3, 14, 30), 30)
    diary = [(entry.time_s, entry.text, entry.kind) for entry in study.diary]
    assert diary == [(51, "Palpitations", "symptom"), (130, "Métoprolol 50 mg", "medication")]

    words, override = report.texts["interpretation"], report.overrides["rate.mean"]
    assert (words.text, words.figures["beats"]) == ("Synthetic, for a test.", "172")
    assert (override.value, override.computed) == ("66", "68/min")
    assert [(s.id, s.start_s, s.end_s, s.caption) for s in report.strips] == [("own1", 23, 27, "The tug")]
    assert (report.order[:2], report.removed) == (("own1", "vf@77.00"), ("baseline",))
    assert report.hidden == ("strips", "trends", "variability")
    assert (report.smooth, report.all_leads) == (True, ("own1",))
    assert (report.earlier.date, report.earlier.figures["analysable.share"]) == ("2024-03-04", "89.0%")


def test_the_history_and_the_signed_report(study):
    actions = ["edit"] * 51 + ["ready", "reopen", "ready", "sign", "amend"] + ["edit"] * 3 + ["undo"] * 2
    assert [entry.action for entry in study.history] == actions
    assert (study.state, study.history[0].operator) == ("in_review", "Technician")
    assert [(entry.operator, entry.text) for entry in study.signings] == [
        ("Dr Example", "Sign the report, version 1"),
        ("Dr Example", "Amend the report: A beat was mislabelled"),
    ]
    assert zlib.crc32(study.signed_pdf(1)) == 2822968916


def test_the_edits_that_were_undone_can_be_redone(study):
    assert (study.undo_text, rhythm_at(study, 57)) == ("Label the beat at 14:30:32 Q", "sinus")
    assert sum(iter(study.redo, False)) == UNDONE
    assert (rhythm_at(study, 57), study.beats.labels[beat_at(study, 170.4)]) == ("junctional", "V")


def test_every_edit_can_be_undone_and_after_a_restart_redone(path, tmp_path):
    with scanner.open_study(path) as study:
        edited = state(study)
        assert sum(iter(study.undo, False)) == IN_FORCE
        assert "".join(study.beats.labels) == AUTOMATIC and not study.beats.edited.any()
        assert (study.patient.id, study.diary, study.report) == ("", (), {})
        assert not (study.review.marks or study.review.verdicts or study.review.patches)
        assert times_of(study, "possible_pause") == [[113.41, 116.61]]
        assert set(rounded(study.p_waves.times)) >= {29.73, 30.56}
    with scanner.open_study(path) as study:
        assert all(study.redo() for _ in range(IN_FORCE))
        study.save(tmp_path / "newer.holter")
    with scanner.open_study(tmp_path / "newer.holter") as study:
        assert state(study) == edited and zlib.crc32(study.signed_pdf(1)) == 2822968916
