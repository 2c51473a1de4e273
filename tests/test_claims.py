"""What the docs say of limits and of cross-validation."""

import pytest

from scanner.ingest.leads import MAX_DAYS, MAX_FS, MAX_LEADS, MIN_FS
from scanner.models.network import shipped
from tests.study.helpers import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/formats.md"])
def test_the_stated_limits_are_those_of_the_code(page):
    text = (ROOT / page).read_text("utf-8")
    assert f"{MAX_DAYS} days" in text and f"{MIN_FS:,.0f} to {MAX_FS:,.0f} Hz" in text
    assert f"{MAX_LEADS} ECG leads" in text or f"| ECG leads | {MAX_LEADS} |" in text


def test_no_record_is_scored_with_a_network_that_learned_from_its_patient(ecg, monkeypatch):
    from training import event_folds
    from training.beats import corpus, score, store

    monkeypatch.setattr(store, "fold_network", lambda name, fold: fold)
    for record in (*corpus.records(), *corpus.stress_records()):
        networks, vf_fold = score.held_out(record.path), event_folds.vf_fold(record.path)
        assert networks("beat") == record.fold
        if record.database in ("mitdb", "svdb", "nstdb", "qtdb", "cudb"):
            assert networks("vf") == vf_fold and vf_fold is not None
        else:
            assert networks("vf") is shipped("vf")
