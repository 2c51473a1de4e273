import shutil
from dataclasses import replace

import numpy as np
import pytest

from scanner.ui import theme
from scanner.ui.session import Session
from scanner.ui.shortcuts import SHORTCUTS

STUDY_S = 1800.0
# The class of each simulated form. Classes 4 to 9 are empty.
CLASSES = {"pvc": 1, "pvc2": 2, "pvc3": 2, "rbbb": 3}


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    """Each test has its own settings, and its own folder for new studies."""
    monkeypatch.setenv("SCANNER_CONFIG_DIR", str(tmp_path / "config"))
    from scanner.ui import settings

    settings.store().setValue("study_folder", str(tmp_path / "studies"))
    settings.store().setValue("operator", "Tester")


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


@pytest.fixture(scope="session")
def sorted_file(simulation, tmp_path_factory):
    """The simulated half hour with true beats, a family for each form, and known classes and doubts."""
    from scanner.analysis.pipeline import analyse
    from scanner.core.beats import Beats
    from scanner.simulate.forms import FORM_NAMES
    from scanner.study.study import Study

    truth = simulation.truth.beats
    analysis = analyse(simulation.recording, given=Beats.at(truth.times, labels=truth.labels))
    beats = analysis.beats
    forms = truth.families[np.searchsorted(truth.times, beats.times - 0.1)]
    doubt = np.random.default_rng(0).uniform(0, np.where(forms == FORM_NAMES.index("pvc3"), 0.5, 1e-4))
    classes = np.array([CLASSES.get(name, 0) for name in FORM_NAMES])[forms]
    beats = beats.replace(classes=classes, families=forms, confidence=1 - doubt)
    path = tmp_path_factory.mktemp("sorted") / "sorted.holter"
    with Study.from_analysis(simulation.recording, replace(analysis, beats=beats)) as study:
        study.save(path)
    return path


@pytest.fixture
def desk(empty_desk, request, tmp_path):
    """The main window with a study open: the true one, or the sorted one for a test marked `sorted_study`."""
    if request.node.get_closest_marker("sorted_study"):
        return empty_desk.drop(
            shutil.copyfile(request.getfixturevalue("sorted_file"), tmp_path / "sorted.holter")
        )
    return empty_desk.drop(request.getfixturevalue("true_path"))


@pytest.fixture
def view(desk):
    """Brings a view to the front by its key, and gives it."""

    def show_view(name):
        desk.press(SHORTCUTS[f"view_{name}"].keys[0])
        assert desk.workspace.view_name == name
        return desk.workspace.show_view(name)

    return show_view


@pytest.fixture(scope="session")
def recording_file(simulation, tmp_path_factory):
    """The header of the simulated half hour as a WFDB record."""
    recording, header = simulation.recording, tmp_path_factory.mktemp("card") / "simulated.hea"
    steps = np.nan_to_num(1000 * recording.read(0, recording.length, (0, 1)), nan=-32768)
    np.rint(steps.T).astype("<i2").tofile(header.with_suffix(".dat"))
    signals = [f"simulated.dat 16 1000/mV 16 0 0 0 0 {lead.name}" for lead in recording.leads]
    header.write_text("\n".join([f"simulated 2 {recording.fs:g} {recording.length}", *signals, ""]))
    return header


@pytest.fixture
def planted(empty_desk, tmp_path):
    """Opens the main window on a `planted_study`."""
    from tests.study.helpers import planted_study

    def open_planted(*names, **options):
        with planted_study(*names, **options) as study:
            study.save(tmp_path / "planted.holter")
        return empty_desk.drop(tmp_path / "planted.holter")

    return open_planted


@pytest.fixture(scope="session")
def episode_files():
    return {}


@pytest.fixture
def episode(empty_desk, episode_files, tmp_path_factory, tmp_path):
    """Opens the main window on two minutes that hold one simulated episode."""
    from scanner.simulate.episode import simulate_episode
    from scanner.study.scanning import scan_recording

    def open_episode(name):
        if name not in episode_files:
            episode_files[name] = tmp_path_factory.mktemp(name) / f"{name}.holter"
            with scan_recording(simulate_episode(name).recording) as study:
                study.save(episode_files[name])
        return empty_desk.drop(shutil.copy(episode_files[name], tmp_path))

    return open_episode
