import json
import os
import shutil
import signal
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scanner
from scanner import ScannerError
from scanner.core.errors import Cancelled
from scanner.simulate.episode import simulate_episode
from scanner.study import edits, event_edits
from scanner.study.scanning import scan_recording
from scanner.study.storage import store
from scanner.study.storage.database import FORMAT, checksum
from tests.study.helpers import plain_study, start_python, state


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as sql:
        sql.executescript(script)


@contextmanager
def disk_full_at(size):
    """The system refuses to make any file longer than `size` bytes."""
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_copy_of_the_one_file_has_the_signal_and_the_last_edit(plain, tmp_path):
    source = plain.recording.samples.mv
    mv = source.copy()
    plain.save(tmp_path / "é 心电 100% #?.holter")
    source[:] = 0  # the card is wiped
    plain.relabel(7, "V")
    (only_file,) = tmp_path.glob("[!.]*")
    copy = scanner.open_study(shutil.copy(only_file, tmp_path / "copy"))
    assert state(copy) == state(plain)
    assert copy.recording.leads == plain.recording.leads
    for study in (plain, copy):
        np.testing.assert_array_equal(study.recording.read(0, mv.shape[1], (0, 1)), mv)


def test_saving_under_a_new_name_moves_later_edits_there(saved, tmp_path):
    first = saved.path
    saved.relabel(1, "V")
    saved.save(first)
    saved.save(tmp_path / "b.holter")
    saved.undo()
    assert scanner.open_study(first, exclusive=True).can_undo
    assert state(scanner.open_study(tmp_path / "b.holter")) == state(plain_study())


def test_a_study_is_replaced_only_on_request_and_never_while_open(study_file):
    with pytest.raises(ScannerError, match="already exists"):
        plain_study("NNN").save(study_file)
    with scanner.open_study(study_file) as opened:
        with pytest.raises(ScannerError, match="open in another"):
            plain_study("NNN").save(study_file, overwrite=True)
        assert opened.beats.labels[5] == "V"
    plain_study("NNN").save(study_file, overwrite=True)
    assert len(scanner.open_study(study_file).beats) == 3


def test_a_file_that_is_not_a_study_is_never_replaced(plain, tmp_path):
    (tmp_path / "208.dat").write_bytes(b"samples")
    for target in ("208.dat", ".", "missing/a.holter"):
        with pytest.raises(ScannerError, match="not a study|is a folder|does not exist"):
            plain.save(tmp_path / target, overwrite=True)
    assert (tmp_path / "208.dat").read_bytes() == b"samples"


def test_a_cancelled_or_failed_save_leaves_the_older_file_and_nothing_else(study_file):
    def cancel(fraction, stage):
        raise Cancelled

    before = study_file.read_bytes()
    study = plain_study()
    with pytest.raises(Cancelled):
        study.save(study_file, overwrite=True, progress=cancel)
    with pytest.raises(ScannerError, match="disk is full"), disk_full_at(120_000):
        study.save(study_file, overwrite=True)
    assert study.path is None
    assert list(study_file.parent.glob("[!.]*")) == [study_file] and not list(
        study_file.parent.glob(".*part")
    )
    assert study_file.read_bytes() == before


def test_on_a_full_disk_an_edit_is_refused_and_not_shown(saved):
    saved.relabel(1, "V")
    before, revision = state(saved), saved.revision
    for edit in (lambda: saved.relabel(2, "V"), saved.undo):
        with pytest.raises(ScannerError, match="disk is full"), disk_full_at(1000):
            edit()
    assert (state(saved), saved.revision, len(saved.history)) == (before, revision, 1)
    assert state(scanner.open_study(saved.path)) == before
    saved.relabel(3, "V")
    assert "".join(scanner.open_study(saved.path).beats.labels[:4]) == "NVNV"


def test_a_read_only_study_opens_refuses_edits_and_can_be_saved_elsewhere(study_file):
    study_file.chmod(0o444)
    study = scanner.open_study(study_file)
    assert not study.can_undo
    for edit in (lambda: study.relabel(1, "V"), study.undo):
        with pytest.raises(ScannerError, match="read-only"):
            edit()
    assert "".join(study.beats.labels[:6]) == "NNNNNV"
    study.save(study_file.with_name("copy.holter"))
    assert study.undo()


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
def test_an_edit_is_refused_once_the_file_is_gone_and_the_rest_can_be_rescued(saved):
    saved.relabel(1, "V")
    saved.path.unlink()
    with pytest.raises(ScannerError, match="moved, replaced or deleted"):
        saved.relabel(2, "V")
    saved.save(saved.path)
    assert "".join(scanner.open_study(saved.path).beats.labels[:3]) == "NVN"


def test_the_journal_of_a_crashed_study_is_not_played_into_its_replacement(study_file):
    crash = """if True:
        import os, sqlite3, sys
        sql = sqlite3.connect(sys.argv[1])
        sql.execute("PRAGMA cache_size = 1")
        sql.execute("UPDATE samples SET data = zeroblob(900000)")
        os._exit(0)"""
    start_python(crash, study_file).communicate()
    assert study_file.with_name("a.holter-journal").exists()
    study_file.unlink()
    plain_study("NVN").save(study_file)
    assert "".join(scanner.open_study(study_file).beats.labels) == "NVN"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (f"PRAGMA user_version = {FORMAT + 1}", "newer version"),
        ("PRAGMA application_id = 0", "not a Holter Scanner study"),
        ("DROP TABLE beats", "damaged"),
        ("DELETE FROM edits", "damaged"),
        ("DELETE FROM samples WHERE id = 0", "damaged"),
        ("UPDATE beats SET count = 1e15", "damaged"),
        ("UPDATE samples SET step_mv = 1", "damaged"),
        ("UPDATE info SET json = replace(json, 'T-1', 'T-2')", "damaged"),
        ("CREATE TRIGGER t AFTER INSERT ON history BEGIN DELETE FROM edits; END", "damaged"),
    ],
)
def test_an_altered_study_is_refused_with_the_cause(study_file, script, cause):
    run_sql(study_file, script)
    with pytest.raises(ScannerError, match=cause):
        scanner.open_study(study_file)


def test_a_missing_empty_foreign_or_cut_file_is_refused(study_file):
    whole = study_file.read_bytes()
    for content, cause in ((b"", "empty"), (b"208 2 360", "not a Holter"), (whole[:-20000], "damaged")):
        study_file.write_bytes(content)
        with pytest.raises(ScannerError, match=cause):
            scanner.open_study(study_file)
    for path, cause in ((study_file.parent, "a folder"), (study_file.with_name("no"), "does not exist")):
        with pytest.raises(ScannerError, match=cause):
            scanner.open_study(path)


@given(place=st.floats(0, 1, exclude_max=True), garbage=st.binary(min_size=1, max_size=64))
def test_overwritten_bytes_are_refused_or_change_no_result(study_file, place, garbage):
    content = bytearray(study_file.read_bytes())
    used = np.flatnonzero(np.frombuffer(content, np.uint8))
    at = used[int(place * len(used))]
    content[at : at + len(garbage)] = garbage
    damaged = study_file.with_name("damaged.holter")
    damaged.write_bytes(content)
    try:
        with scanner.open_study(damaged) as study:
            assert state(study) == state(scanner.open_study(study_file))
    except ScannerError as refusal:
        assert "damaged.holter" in str(refusal)


def rewrite_beat_layout(path, change, more_data=b""):
    with closing(sqlite3.connect(path)) as sql, sql:
        layout, data = sql.execute("SELECT layout, data FROM beats").fetchone()
        layout, data = json.dumps(change(json.loads(layout))), data + more_data
        sql.execute("UPDATE beats SET layout = ?, data = ?, crc = ?", (layout, data, checksum(layout, data)))


def test_columns_and_tables_of_other_releases_are_passed_over(study_file):
    before = state(scanner.open_study(study_file))
    run_sql(study_file, "ALTER TABLE history ADD COLUMN place TEXT; CREATE TABLE later (x)")
    rewrite_beat_layout(study_file, lambda layout: [*layout, ["later", "<f8", [2]]], bytes(60 * 16))
    rewrite_beat_layout(study_file, lambda layout: [[n.replace("p_wave", "gone"), *r] for n, *r in layout])
    study = scanner.open_study(study_file)
    assert state(study) == before
    assert study.undo()


def test_a_column_of_python_objects_is_refused(study_file):
    rewrite_beat_layout(study_file, lambda layout: [["times", "|O", []], *layout[1:]])
    with pytest.raises(ScannerError, match="damaged"):
        scanner.open_study(study_file)


def test_peek_tells_review_from_paperwork(saved):
    assert not store.peek(saved.path).edited
    saved.operator = "Reader"
    edits.set_patient(saved, saved.patient.__class__(id="T-2"))
    glance = store.peek(saved.path)
    assert (glance.patient.id, glance.edited, glance.review_state) == ("T-2", True, "Unreviewed")
    event_edits.confirm(saved, [saved.events[0]])
    glance = store.peek(saved.path)
    assert (glance.confirmed, glance.review_state) == (1, "2 edits by Reader")


def test_a_study_of_format_1_opens_with_its_edits_and_its_undo_history(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "fixtures" / "format-1.holter", tmp_path)
    with scanner.open_study(path) as study:
        edited = state(study)
        assert "".join(study.beats.labels) == "NNNSNNNNVNNNNNNNNNNNVVVNNNNNNNNNNNNNNN"
        assert [event.verdict for event in study.events.of_kind("pvc")] == ["confirmed"]
        assert (study.diary[0].text, study.recording.sources) == ("Palpitations", None)
        assert not study.findings.atria_read and np.isnan(study.beats.pr_intervals).all()
        assert (study.rhythms[0].start, study.rhythms[-1].end) == (0, study.recording.duration_s)
        np.testing.assert_allclose(study.recording.read(1000, 1001, [0, 1]), [[-0.0075], [-0.055]], 1e-6)
        assert sum(iter(study.undo, False)) == 9
        assert "".join(study.beats.labels) == "NNNNNNNNVNNNNNNNNNNNVVVNNNNNNNNNNNNNNNN"
    with scanner.open_study(path) as study:
        assert sum(iter(study.redo, False)) == 9
        study.save(tmp_path / "newer.holter")
    assert state(scanner.open_study(tmp_path / "newer.holter")) == edited
    assert not scanner.open_study(tmp_path / "newer.holter").findings.atria_read


def test_p_waves_are_kept_and_their_conduction_follows_the_edits(tmp_path):
    with scan_recording(simulate_episode("mobitz_2").recording) as study:
        scanned, conducted = state(study), study.p_waves.conducted.sum()
        assert study.p_waves.blocked.sum() >= 2
        study.save(tmp_path / "block.holter")
        edits.delete_beats(study, 20)
        edited = state(study)
        assert study.p_waves.conducted.sum() == conducted - 1
    with scanner.open_study(tmp_path / "block.holter") as study:
        assert state(study) == edited
        study.undo()
        assert state(study) == scanned

    with closing(sqlite3.connect(tmp_path / "block.holter")) as sql, sql:
        sql.execute("UPDATE p_waves SET crc = crc + 1")
    with pytest.raises(ScannerError, match="damaged"):
        scanner.open_study(tmp_path / "block.holter")
