import signal
import sys

import pytest

import scanner
from scanner.cli import desktop
from scanner.cli import export as export_command
from scanner.cli.main import COMMANDS
from scanner.study.export import FORMATS
from tests.cli.records import start, wait_for, write_record

MODULES_AFTER = """if True:
    import sys
    from scanner.cli.main import main
    try:
        main(sys.argv[1:])
    finally:
        print(*sys.modules, file=sys.stderr)"""


def loaded_by(*arguments):
    process = start(*arguments, command=[sys.executable, "-c", MODULES_AFTER])
    modules = process.communicate()[1].split()
    assert process.returncode == 0 and "scanner.cli.main" in modules
    return set(modules)


def test_help_imports_nothing_heavy():
    assert not loaded_by("--help") & {"numpy", "numba", "scipy", "PySide6", "reportlab", "sqlite3"}


def test_a_scan_loads_neither_qt_nor_the_report_nor_wfdb(record, tmp_path):
    modules = loaded_by("scan", record, "--out", tmp_path / "a.holter")
    assert not modules & {"PySide6", "reportlab", "wfdb", "scipy.signal", "pandas"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(command, name):
    status, out, _ = command(name, "--help")
    assert status == 0 and f"scanner {name}" in out


@pytest.mark.parametrize(
    "line",
    [
        "frobnicate",
        "scan",
        "scan a.hea",
        "scan a.hea --out a.holter --fs fast",
        "scan a.hea --out a.holter --fs nan",
        "scan a.hea --out a.holter --units furlongs",
        "export a.holter --format xml --out a",
        "batch . --out b --jobs 0",
    ],
)
def test_wrong_usage_exits_with_2(command, line):
    status, _, err = command(*line.split())
    assert status == 2 and "usage: scanner" in err


def test_scan_prints_a_summary_and_saves_what_the_interface_finds(command, record, tmp_path):
    source = {path: path.read_bytes() for path in record.parent.iterdir()}
    status, out, err = command("scan", record, "--out", tmp_path / "a.holter", "--leads", "V1,II")
    study, direct = scanner.open_study(tmp_path / "a.holter"), scanner.scan(record, leads=["V1", "II"])
    assert (status, err) == (0, "")
    assert f"Beats       {len(study.beats)}" in out and "V1 and II" in out and "1  PVC  09:00:16" in out
    assert study.beats.times.tolist() == direct.beats.times.tolist() and study.events == direct.events
    assert source == {path: path.read_bytes() for path in record.parent.iterdir()}


def test_a_study_is_scanned_over_only_with_force(command, record, tmp_path):
    line = ("scan", record, "--out", tmp_path / "a.holter")
    command(*line)
    with scanner.open_study(line[-1]) as study:
        study.relabel(3, "Q")
        assert "open in another" in command(*line, "--force")[2]
    status, _, err = command(*line)
    assert status == 1 and "--force" in err and scanner.open_study(line[-1]).history
    assert command(*line, "--force")[0] == 0
    assert not scanner.open_study(line[-1]).history


def test_no_command_writes_over_the_recording_or_the_study(command, record, tmp_path):
    study = tmp_path / "a.holter"
    command("scan", record, "--out", study)
    for target in (record, record.with_suffix(".dat"), study):
        before = target.read_bytes()
        assert command("report", study, "--out", target)[0] == 1
        assert command("export", study, "--format", "json", "--out", target)[0] == 1
        assert target == study or command("scan", record, "--out", target, "--force")[0] == 1
        assert target.read_bytes() == before


@pytest.mark.parametrize("words", ["scan --out a", "report --out a", "export --format csv --out a", "open"])
@pytest.mark.parametrize(
    ("content", "cause"), [(None, "does not exist"), (b"", "is empty"), (b"%PDF-1.7 " * 99, "not a ")]
)
def test_a_missing_empty_or_foreign_file_gets_one_line(command, tmp_path, monkeypatch, words, content, cause):
    monkeypatch.chdir(tmp_path)
    if content is not None:
        (tmp_path / "input").write_bytes(content)
    status, out, err = command(*words.split(), "input")
    assert (status, out, err.count("\n")) == (1, "", 1) and "input" in err and cause in err
    assert not (tmp_path / "a").exists()


def test_an_unexpected_error_gets_one_line_too(command, record, tmp_path, monkeypatch):
    monkeypatch.delenv("SCANNER_DEBUG", raising=False)
    monkeypatch.setattr("scanner.study.scanning.analyse", lambda *_: {}["first\nsecond"])
    status, _, err = command("scan", record, "--out", tmp_path / "a.holter")
    assert (status, err.count("\n")) == (1, 1) and "KeyError" in err


def test_a_terminal_gets_a_progress_bar(command, record, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    err = command("scan", record, "--out", tmp_path / "a.holter")[2]
    assert "[........................]   0%" in err and "100%  Saving" in err


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGTERM")
def test_a_scan_that_is_stopped_while_saving_leaves_no_file(record, tmp_path):
    slow = """if True:
        import sys, time
        from scanner.cli.main import main
        from scanner.study.storage import samples
        samples.write = lambda *_: time.sleep(3)
        sys.exit(main())"""
    process = start("scan", record, "--out", tmp_path / "a.holter", command=[sys.executable, "-c", slow])
    wait_for(lambda: any(path.stat().st_size for path in tmp_path.glob(".*.part")))
    process.send_signal(signal.SIGTERM)
    assert (process.communicate()[1], process.returncode) == ("scanner: Cancelled.\n", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["card"]


def test_scan_report_export_and_batch_run_where_qt_cannot_load(tmp_path):
    code = """if True:
        import os, sys
        from scanner.cli.main import main
        os.chdir(sys.argv[1])
        lines = ["scan card/a.hea --out a.holter", "report a.holter --out a.pdf"]
        lines += ["export a.holter --format json --out a.json", "batch card --out all --pdf"]
        sys.exit(max(main(line.split()) for line in lines))"""
    write_record(tmp_path / "card" / "a.hea")
    (tmp_path / "PySide6.py").write_text("raise ImportError('no Qt here')")
    process = start(tmp_path, command=[sys.executable, "-c", code], PYTHONPATH=str(tmp_path))
    assert (process.communicate()[1], process.returncode) == ("", 0)
    assert all((tmp_path / name).stat().st_size for name in ("a.pdf", "a.json", "all/a.pdf"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_workstation_is_refused(command, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    status, _, err = command()
    assert status == 1 and "no display" in err


def test_a_missing_library_comes_with_the_command_that_installs_it(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: name == "apt-get")
    said = desktop.explain_missing_library("libEGL.so.1: cannot open shared object file: No such file")
    assert "libEGL.so.1" in said and "sudo apt-get install" in said and "libegl1" in said


def test_the_export_command_offers_every_format():
    assert export_command.FORMATS == FORMATS
