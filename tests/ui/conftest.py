import shutil

import pytest

from scanner.ui import theme
from scanner.ui.session import Session

STUDY_S = 1800.0


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    """Each test has its own settings, and its own folder for new studies."""
    monkeypatch.setenv("SCANNER_CONFIG_DIR", str(tmp_path / "config"))
    from scanner.ui import settings

    settings.store().setValue("study_folder", str(tmp_path / "studies"))


@pytest.fixture(autouse=True)
def light_theme(qapp):
    if theme.current() is not theme.LIGHT or not qapp.styleSheet():
        theme.apply("light")


@pytest.fixture(scope="session")
def simulation():
    from scanner.simulate.day import simulate

    return simulate(seed=0, duration_s=STUDY_S)


@pytest.fixture(scope="session")
def scanned_file(simulation, tmp_path_factory):
    from scanner.study.scanning import scan_recording

    path = tmp_path_factory.mktemp("scanned") / "simulated.holter"
    study = scan_recording(simulation.recording)
    study.save(path)
    study.close()
    return path


@pytest.fixture
def study_path(scanned_file, tmp_path):
    """This test's own copy of a simulated half hour."""
    return shutil.copyfile(scanned_file, tmp_path / "simulated.holter")


@pytest.fixture
def study(study_path):
    from scanner.study.study import open_study

    opened = open_study(study_path)
    yield opened
    opened.close()


@pytest.fixture
def session(study):
    return Session(study)


@pytest.fixture
def show(qtbot):
    """Shows a widget as the active window. Give the session too, and the beat keys work in it."""

    def show_widget(widget, session=None, size=(1340, 440)):
        qtbot.addWidget(widget)
        if session is not None:
            from scanner.ui import beat_keys

            beat_keys.install(session, widget)
        widget.resize(*size)
        with qtbot.waitExposed(widget):
            widget.show()
        widget.activateWindow()
        qtbot.waitUntil(widget.isActiveWindow)
        return widget

    return show_widget


@pytest.fixture(scope="session")
def true_file(simulation, tmp_path_factory):
    """The same half hour with its true beats, so that no test of the window hangs on the detector."""
    from scanner.core.beats import Beats
    from scanner.study.scanning import scan_recording

    path, truth = tmp_path_factory.mktemp("true") / "true.holter", simulation.truth.beats
    with scan_recording(simulation.recording, given=Beats.at(truth.times, labels=truth.labels)) as study:
        study.save(path)
    return path


@pytest.fixture
def true_path(true_file, tmp_path):
    return shutil.copyfile(true_file, tmp_path / "true.holter")


@pytest.fixture
def empty_desk(qtbot):
    """The main window on its start screen."""
    from tests.ui.desk import Desk

    return Desk(qtbot)


@pytest.fixture
def desk(empty_desk, true_path):
    """The main window with a study open."""
    return empty_desk.drop(true_path)


@pytest.fixture(scope="session")
def recording_file(simulation, tmp_path_factory):
    """The header of the simulated half hour as a WFDB record."""
    import numpy as np

    recording, header = simulation.recording, tmp_path_factory.mktemp("card") / "simulated.hea"
    steps = np.nan_to_num(1000 * recording.read(0, recording.length, (0, 1)), nan=-32768)
    np.rint(steps.T).astype("<i2").tofile(header.with_suffix(".dat"))
    signals = [f"simulated.dat 16 1000/mV 16 0 0 0 0 {lead.name}" for lead in recording.leads]
    header.write_text("\n".join([f"simulated 2 {recording.fs:g} {recording.length}", *signals, ""]))
    return header
