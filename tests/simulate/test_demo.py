from functools import partial

import pytest

import scanner
from scanner.cli import demo
from scanner.cli.main import main
from scanner.simulate import day


@pytest.fixture(autouse=True)
def short_day(monkeypatch, tmp_path):
    monkeypatch.setenv("SCANNER_CONFIG_DIR", str(tmp_path / "config"))
    monkeypatch.setattr(day, "simulate", partial(day.simulate, duration_s=300))


def test_the_paced_demo_writes_its_report(tmp_path):
    assert main(["demo", "--paced", "--out", str(tmp_path / "paced.pdf")]) == 0
    assert (tmp_path / "paced.pdf").read_bytes().startswith(b"%PDF")


def test_the_paced_demo_gives_the_window_a_study_that_it_can_edit(monkeypatch):
    shown = []

    def show_window(path):
        with scanner.open_study(path, exclusive=True) as study:
            shown.append(study)
            assert study.read_only_reason is None
        return 0

    monkeypatch.setattr(demo, "has_display", lambda: True)
    monkeypatch.setattr(demo, "qt_problem", lambda: None)
    monkeypatch.setattr(demo, "show_window", show_window)
    assert main(["demo", "--paced"]) == 0
    (study,) = shown
    assert study.recording.simulated and "P" in study.beats.labels and not study.path.exists()
