import shutil

import pytest

import scanner
from scanner.core.beats import Beats
from scanner.report.pdf import write_report
from scanner.simulate.day import simulate
from scanner.study.scanning import scan_recording
from tests.report.reading import Pdf


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("SCANNER_CONFIG_DIR", str(tmp_path / "config"))


@pytest.fixture(scope="session")
def eventful_file(tmp_path_factory):
    """A simulated half hour with its true beats."""
    simulation, path = simulate(seed=0, duration_s=1800), tmp_path_factory.mktemp("report") / "a.holter"
    truth = simulation.truth.beats
    with scan_recording(simulation.recording, given=Beats.at(truth.times, labels=truth.labels)) as study:
        study.save(path)
    return path


@pytest.fixture
def eventful(eventful_file, tmp_path):
    with scanner.open_study(shutil.copyfile(eventful_file, tmp_path / "a.holter")) as study:
        yield study


@pytest.fixture
def printed(tmp_path):
    """Writes a study's report, and reads it back."""

    def write_and_read(study, **options):
        write_report(study, tmp_path / "report.pdf", **options)
        return Pdf(tmp_path / "report.pdf")

    return write_and_read
