"""The edits of events and rhythms, on a study of a released format."""

import shutil
import sqlite3
from contextlib import closing

import scanner
from scanner.study import event_edits
from tests.study.helpers import ROOT, state


def format_of(path):
    with closing(sqlite3.connect(path)) as sql:
        return sql.execute("PRAGMA user_version").fetchone()[0]


def test_format_1_takes_them_becomes_format_2_and_keeps_its_undo_history(tmp_path):
    path = shutil.copy(ROOT / "tests/study/fixtures/format-1.holter", tmp_path)
    with scanner.open_study(path) as study:
        before, depth = state(study), len(study.edits_in_force)
    assert format_of(path) == 1

    with scanner.open_study(path) as study:
        study.add_event("other", 5, 8, "Dizzy")
        study.set_rhythm(10, 20, "flutter")
        study.dismiss(study.events.of_kind("pause")[0])
        event_edits.drop_lead(study, 22, 30, 0)
        after = state(study)
    assert format_of(path) == 2

    with scanner.open_study(path) as study:
        assert state(study) == after and {"other", "flutter"} <= set(study.events.counts())
        assert all(study.undo() for _ in range(4)) and state(study) == before
        assert sum(iter(study.undo, False)) == depth
