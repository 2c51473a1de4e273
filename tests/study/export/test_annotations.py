from dataclasses import replace

import numpy as np
import pytest
import wfdb

from scanner.analysis.pipeline import Analysis, SignalState
from scanner.core.beats import Beats
from scanner.evaluation.reference import read_reference
from scanner.ingest.recording import Recording
from scanner.ingest.wfdb.annotations import read_beats
from scanner.study import edits
from scanner.study.export import annotations, export
from scanner.study.study import Study


def exported(study, folder, **options):
    export(study, "wfdb", folder / "rec.ann", **options)
    found = wfdb.rdann(str(folder / "rec"), "ann")
    assert np.all(np.diff(found.sample) >= 0)
    return found


def marks(found, symbol):
    rows = zip(found.sample / found.fs, found.symbol, found.aux_note, found.subtype, strict=True)
    return [(time_s, note or subtype) for time_s, written, note, subtype in rows if written == symbol]


def test_beats_read_back_with_the_edits_and_the_counts_of_the_report(study, tmp_path):
    study.relabel([10, 11], "P")
    study.dismiss(study.events.of_kind("vt")[0])
    found = exported(study, tmp_path)
    counts = {label: found.symbol.count(label.replace("P", "/")) for label in "NSVFPQ"}
    assert found.fs == 250 and counts == study.summary.beats.by_label and counts["Q"] >= 3
    readable = study.beats.times[study.findings.timing.readable]
    np.testing.assert_allclose(read_beats(tmp_path / "rec.ann", 1).times, readable, atol=0.0021)


def test_rhythms_vf_and_shutdowns_read_back_as_reference_annotations(study, tmp_path):
    exported(study, tmp_path)
    (tmp_path / "rec.hea").write_text("rec 0 250 450000\n")
    reference = read_reference(tmp_path / "rec", "ann")
    for kind in ("vf", "vt", "af", "asystole", "unreadable"):
        expected = sorted((event.start, event.end) for event in study.events.of_kind(kind))
        assert expected
        np.testing.assert_allclose(getattr(reference, kind), expected, atol=0.01)


def test_nothing_lies_inside_a_shutdown(study, tmp_path):
    af = study.events.of_kind("af")[0]
    edits.mark(study, "noise", af.start + 20, af.start + 24)
    edits.mark(study, "noise", 1195, 1205)
    edits.mark(study, "noise", 1790, 1800)
    found = exported(study, tmp_path)
    starts = np.flatnonzero(found.subtype & 0x30 == 0x30)
    assert len(starts) == len(study.findings.unreadable)
    assert all(found.symbol[place + 1] == "~" and found.subtype[place + 1] == 0 for place in starts)


def test_a_noisy_lead_has_its_bit(make_study, simulation, tmp_path):
    noise = (np.array([[20.0, 40.0]]), np.array([[30.0, 50.0]]))
    found = exported(make_study(replace(simulation.truth.signal, lead_noise=noise)), tmp_path, end_s=100)
    assert marks(found, "~") == [(20, 1), (30, 3), (40, 2), (50, 0)]


def test_st_episodes_and_measurements_are_as_epicmp_reads_them(study, tmp_path):
    (event,) = study.events.of_kind("st_depression")
    found = exported(study, tmp_path)
    (start, opens), (peak, extreme), (end, closes) = marks(found, "s")
    assert (opens, extreme, closes) == ("(ST1-", f"AST1-{event.severity:.0f}", "ST1-)")
    assert (start, end) == pytest.approx((event.start, event.end), abs=0.01)
    measured = [note for time_s, note in marks(found, "N") if note and time_s < peak + 1]
    assert [int(number) for number in measured[-1].split()] == pytest.approx([0, -250], abs=25)


def test_a_range_keeps_the_sample_numbers_and_opens_in_its_rhythm(study, tmp_path):
    start_s = round(study.events.of_kind("af")[0].start) + 10
    found = exported(study, tmp_path, start_s=start_s, end_s=start_s + 10)
    assert marks(found, "+") == [(start_s, "(AFIB")] and found.sample[-1] <= 250 * (start_s + 10)


def test_sample_numbers_past_32_bits(tmp_path):
    recording = replace(Recording.from_array(np.zeros((1, 1)), 2000), length=2000 * 86400 * 26)
    times = [1.0, recording.duration_s - 1]
    study = Study.from_analysis(recording, Analysis((0,), Beats.at(times), SignalState(recording.duration_s)))
    assert times[1] * 2000 > 2 * annotations._MAX_SKIP
    export(study, "wfdb", tmp_path / "rec.ann")
    assert read_beats(tmp_path / "rec.ann", 1).times.tolist() == times
