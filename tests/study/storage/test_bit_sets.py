"""Each study knows which twelve bits its shapes use."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np

import scanner
from scanner.shapespace import bit_sets
from scanner.study.storage.live import LiveWriter
from tests.study.helpers import ROOT, plain_study


def test_format_1_keeps_its_bits_shapes_and_classes_through_edits_and_a_copy(tmp_path):
    path = shutil.copyfile(ROOT / "tests/study/fixtures/format-1.holter", tmp_path / "old.holter")
    with scanner.open_study(path) as study:
        before = study.beats
        assert np.isnan(before.ventricular).all()
        study.set_subtype(3, "junctional")
        study.save(tmp_path / "copy.holter")
    for each in (path, study.path):
        with scanner.open_study(each) as again:
            assert (again.bit_set, again.beats.subtypes[3]) == (bit_sets.FORMAT_1, "junctional")
            np.testing.assert_equal(
                [again.beats.shapes, again.beats.classes], [before.shapes, before.classes]
            )
    with closing(sqlite3.connect(study.path)) as sql:
        assert sql.execute("PRAGMA user_version").fetchone() == (2,)


def test_a_new_study_and_a_live_one_use_the_current_bits(tmp_path):
    with plain_study() as study:
        mv = study.recording.read(0, 500, (0, 1))
        with LiveWriter(tmp_path / "live.holter", study.recording, (0, 1)) as writer:
            writer.append(mv, signal=study.signal.during(0, 4))
        study.save(tmp_path / "new.holter")
    for path in (study.path, writer.path):
        with scanner.open_study(path) as again:
            assert again.bit_set == bit_sets.CURRENT
