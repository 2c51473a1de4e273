from collections import defaultdict

import pytest

from scanner.core.errors import ScannerError
from scanner.core.resources import resource
from scanner.models.card import read_card
from scanner.models.runner import shipped
from training import data, folds
from training.data import FOLDS, ROOT, manifest
from training.manifest import extended
from training.models import ORDER

CARDS = [read_card(path.stem) for path in sorted(resource("models").glob("*.json"))]
BY_NAME = {f"{record.database}/{record.name}": record for record in manifest()}


def test_no_patient_is_in_two_folds():
    found = defaultdict(set)
    for record in manifest():
        found[record.patient].add(record.fold)
    assert found.pop("") == {-1}
    assert {tuple(numbers) for numbers in found.values()} == {(fold,) for fold in range(FOLDS)}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("nstdb/118e06", "mitdb/118"),
        ("qtdb/sele0121", "qtdb/sele0122"),
        ("qtdb/sele0124", "qtdb/sele0126"),
        ("qtdb/sel14046", "beats-only/ltdb/14046"),
        ("cpsc2021/data_8_2", "cpsc2021/data_8_10"),
    ],
)
def test_records_of_one_patient_are_known_as_such(one, other):
    assert BY_NAME[one].patient == BY_NAME[other].patient


@pytest.mark.parametrize(
    ("record", "model", "learned_from_it"),
    [
        ("mitdb/208", "shape_labeller", True),
        ("mitdb/208", "vf_detector", True),
        ("mitdb/208", "af_detector", False),
        ("nstdb/119e00", "peak_scorer", True),
        ("vfdb/424", "vf_detector", True),
        ("vfdb/424", "peak_scorer", False),
        ("qtdb/sel30", "t_end_delineator", True),
        ("qtdb/sel14172", "af_detector", True),
    ],
)
def test_no_record_is_scored_by_a_model_that_learned_from_its_patient(
    record, model, learned_from_it, monkeypatch
):
    monkeypatch.setattr(folds, "fold_model", lambda name, fold: (name, fold))
    chosen = folds.held_out(BY_NAME[record])(model)
    assert chosen == ((model, BY_NAME[record].fold) if learned_from_it else shipped(model))


@pytest.mark.parametrize("card", CARDS, ids=lambda card: card.name)
def test_a_cards_command_and_data_exist(card):
    command, _, name = card.command.rpartition(" ")
    assert command == "python -m training" and name in ORDER
    assert (ROOT / "training" / "models" / f"{name}.py").exists()
    assert set(card.training_data) <= {"synthetic", *(record.database for record in manifest())}


def test_the_reference_recordings_are_those_of_the_manifest(ecg):
    databases = dict.fromkeys(record.database for record in manifest())
    assert [record for database in databases for record in data.checked(database)] == list(manifest())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "ECG", tmp_path)
    (tmp_path / "db").mkdir()
    for name in "bcdef":
        for suffix in ("hea", "atr"):
            (tmp_path / "db" / f"{name}.{suffix}").write_text(name + suffix)
    return tmp_path / "db"


def test_a_new_record_moves_no_patient_to_another_fold(folder):
    before = extended([], "db")
    assert [record.fold for record in before] == [0, 1, 2, 3, 0]
    (folder / "a.hea").write_text("a")
    *kept, new = extended(before, "db")
    assert kept == before and (new.name, new.fold) == ("a", 1)


def test_changed_and_missing_records_are_refused(folder, monkeypatch):
    listed = extended([], "db")
    monkeypatch.setattr(data, "manifest", lambda: listed)
    check = data.checked.__wrapped__
    assert check("db") == listed
    (folder / "d.atr").write_text("another")
    with pytest.raises(ScannerError, match=r"d\.hea differ"):
        check("db")
    (folder / "b.hea").unlink()
    with pytest.raises(ScannerError, match=r"b\.hea is missing"):
        check("db")
    with pytest.raises(ScannerError, match="python -m training.manifest other"):
        check("other")
