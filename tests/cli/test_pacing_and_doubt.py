import json

import pytest

import scanner
from scanner.cli.digest import print_digest
from scanner.monitor import sources
from tests.cli.test_batch import column
from tests.study.built import paced_study, partly_worn_study, rebuilt, study_without_ecg, unsettled_study
from tests.study.helpers import plain_study


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (paced_study, "Pacing      89.8% of beats: atrial 20.3%, ventricular 39.0%, dual 25.4%, fusion 5.1%"),
        (lambda: rebuilt(plain_study("P" * 40), spike_search="low_rate"), "by shape alone"),
        (unsettled_study, "Unsettled   1 possible pause and 1 possible VT or VF"),
        (partly_worn_study, "Worn        09:00:20 to 09:01:30; not worn for 27 s"),
    ],
)
def test_the_digest_has_a_line_only_where_it_applies(capsys, make, words):
    print_digest(make())
    out = capsys.readouterr().out
    assert words in out and sum(name in out for name in ("Pacing ", "Unsettled ", "Worn ")) == 1


def test_the_digest_of_a_recording_with_no_ecg_says_just_that(capsys):
    print_digest(study_without_ecg())
    _, line = capsys.readouterr().out.splitlines()
    assert line.startswith("No ECG was found")


def stated(path):
    with scanner.open_study(path) as study:
        return study.findings.pacemaker


def test_scan_batch_and_monitor_take_the_statement(command, record, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "WATCHED_S", 0.0)
    assert command("scan", record, "--out", tmp_path / "a.holter", "--pacemaker", "maybe")[0] == 2
    command("scan", record, "--out", tmp_path / "a.holter", "--pacemaker", "No")
    assert stated(tmp_path / "a.holter") == "no"
    command("batch", record.parent, "--out", tmp_path / "out", "--jobs", 1, "--pacemaker", "yes")
    assert column(tmp_path / "out", "pacemaker") == {"pvc.hea": "yes"}
    options = ("--headless", "--speed", 1000, "--out", tmp_path / "b.holter", "--pacemaker", "yes")
    end = json.loads(command("monitor", record, *options)[1].splitlines()[-1])
    assert stated(end["study"]) == "yes"


def test_the_interface_takes_it_too(record):
    studies = [scanner.scan(record, pacemaker=given) for given in (None, "yes", False)]
    assert [study.findings.pacemaker for study in studies] == ["", "yes", "no"]
    with pytest.raises(scanner.ScannerError, match="yes"):
        scanner.scan(record, pacemaker="perhaps")
