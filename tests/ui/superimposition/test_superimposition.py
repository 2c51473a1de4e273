import numpy as np
import pytest

from scanner.study.templates import window_times
from scanner.ui.superimposition.overlay import WINDOW_S


@pytest.fixture
def desk(planted):
    desk = planted("pvc", "pause")
    desk.session.go_to(0)
    return desk


@pytest.fixture
def pane(desk):
    desk.press("Shift+S", "Up", "Up", "Up")
    return desk.workspace.show_view("superimpose")


def play(desk, pane):
    desk.press("Space")
    desk.qtbot.waitUntil(lambda: not pane.playing, timeout=20_000)


def test_it_stops_at_a_v_beat_even_at_full_speed_and_one_key_leads_to_the_page(desk, pane):
    assert pane.speed.value == 960
    play(desk, pane)
    first = np.flatnonzero(desk.beats.labels == "V")[0]
    assert pane.overlay.rows[-1] == first and desk.said == "Stopped at a beat labelled V"
    desk.press("Return")
    start_s, end_s = desk.session.page_span
    assert desk.workspace.view_name == "review" and start_s < desk.beats.times[first] < end_s


def test_the_beats_lie_on_their_r_peaks(desk, pane):
    desk.press(*["Right"] * 12, "Left")
    assert pane.overlay.rows.tolist() == list(range(12))
    peaks_s = window_times(desk.study, *WINDOW_S)[
        pane.overlay._mv[1:, 0, : round(0.7 * desk.study.recording.fs)].argmax(axis=1)
    ]
    assert np.ptp(peaks_s) < 0.01 and abs(peaks_s).max() < 0.02


def test_it_stops_at_a_chosen_kind_of_event_and_plays_on_to_the_end(desk, pane):
    desk.choose(pane.stop, "Stop at: Pause")
    play(desk, pane)
    assert desk.session.time_s == desk.study.events.of_kind("pause")[0].start
    play(desk, pane)
    assert desk.session.time_s == desk.beats.times[-1] and "end of the recording" in desk.said


def test_no_beat_is_skipped(desk, pane, monkeypatch):
    drawn, show = set(), pane.overlay.show_beats
    monkeypatch.setattr(
        pane.overlay, "show_beats", lambda rows, **how: (drawn.update(rows.tolist()), show(rows, **how))
    )
    desk.choose(pane.stop, "Stop at nothing")
    play(desk, pane)
    assert drawn == set(range(len(desk.beats)))


def test_a_label_key_means_the_beat_at_which_it_stands(desk, pane):
    play(desk, pane)
    desk.press("F")
    assert desk.beats.labels[pane.overlay.rows[-1]] == "F" and desk.beats.edited.sum() == 1


def test_it_stops_when_told_to_and_when_another_view_is_shown(desk, pane):
    desk.press(*["Down"] * 6, "Space")
    assert pane.playing and pane.speed.value == 10
    desk.press("Space")
    assert not pane.playing
    desk.press("Space", "Ctrl+1")
    assert not pane.playing
