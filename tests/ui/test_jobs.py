import threading

import pytest

from scanner.kernels import pool
from scanner.study.study import open_study
from scanner.ui import jobs


@pytest.fixture
def compiled(monkeypatch):
    """The workers of a window are busy until this is set."""
    done = threading.Event()
    monkeypatch.setattr(pool, "keep_out", True)
    monkeypatch.setattr(pool, "busy", lambda: not done.is_set())
    yield done
    done.set()


def test_a_study_is_handed_over_only_when_its_kernels_are_compiled(qtbot, true_path, compiled):
    with open_study(true_path) as study:
        job = jobs.Job(lambda _: study)
        with qtbot.assertNotEmitted(job.succeeded, wait=50), qtbot.waitSignal(job.compiling):
            job.start()
        with qtbot.waitSignal(job.succeeded):
            compiled.set()


def test_other_results_do_not_wait(qtbot, compiled):
    job = jobs.Job(lambda _: "a recording")
    with qtbot.waitSignal(job.succeeded) as sent:
        job.start()
    assert sent.args == ["a recording"]


def test_compiling_holds_up_no_window_that_closes(qtbot, true_path, compiled):
    with open_study(true_path) as study:
        job = jobs.Job(lambda _: study)
        with qtbot.waitSignal(job.compiling):
            job.start()
        with qtbot.waitSignal(job.succeeded, timeout=0):
            job.wait()
        assert not compiled.is_set()
