import shutil
from dataclasses import replace

import numpy as np
import pytest

from scanner.core.beats import Beats
from scanner.simulate.forms import FORM_NAMES
from scanner.study.pipeline import analyse
from scanner.study.study import Study
from scanner.ui.shortcuts import SHORTCUTS

# The class of each simulated form. Classes 4 to 9 are empty.
CLASSES = {"pvc": 1, "pvc2": 2, "pvc3": 2, "rbbb": 3}


@pytest.fixture(scope="session")
def sorted_file(simulation, tmp_path_factory):
    """The simulated half hour with true beats, a family for each form, and known classes and doubts."""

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
def desk(empty_desk, sorted_file, tmp_path):
    return empty_desk.drop(shutil.copyfile(sorted_file, tmp_path / "sorted.holter"))


@pytest.fixture
def view(desk):
    """Brings a view to the front by its key, and gives it."""

    def show_view(name):
        desk.press(SHORTCUTS[f"view_{name}"].keys[0])
        assert desk.workspace.view_name == name
        return desk.workspace.show_view(name)

    return show_view
