"""Dismissing, changing and adding events from the table."""

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from scanner.core import spans
from scanner.rhythm.events import KINDS
from scanner.ui.beat_keys import NO_STRETCH
from scanner.ui.events.choices import _BLOCK_TYPES, _EVENT_KEYS
from tests.study.helpers import state


def test_dismissing_leaves_beats_and_signal_and_undo_returns_there(episode):
    desk = episode("st_depression")
    desk.open_kind("st_depression")
    false, (columns, events, *_) = desk.event, state(desk.study)
    desk.press("R")
    assert state(desk.study)[:2] == (columns, [event for event in events if event != false])
    assert desk.said.startswith("Dismissed") and not len(desk.study.findings.unreadable)
    desk.press("Ctrl+Z")
    assert desk.event == false


@pytest.mark.parametrize("label", "NSFPQ")
def test_dismissing_a_run_asks_what_its_beats_are(planted, label):
    desk = planted("vt")
    desk.open_kind("vt")
    rows = desk.session.selection
    desk.press("R")
    assert f"What are these {len(rows)} beats?" in desk.dialog().question.text() and not desk.study.history
    desk.press(label)
    assert set(desk.beats.labels[rows]) == {label} and not desk.study.events.of_kind("vt")
    assert desk.study.summary.ventricular.runs == 0 and len(desk.study.history) == 1


def test_the_question_can_be_left_unanswered_or_answered_with_noise(planted):
    desk = planted("vt")
    desk.open_kind("vt")
    run = desk.event
    desk.click(desk.table.buttons["dismiss"])
    desk.press("Esc")
    assert desk.event == run and not desk.study.history
    desk.press("R")
    desk.click(desk.dialog().buttons["Noise"])
    assert spans.contains(desk.study.findings.unreadable, np.array([run.start, run.end])).all()


def test_noise_means_the_pointed_beat_and_otherwise_the_event(planted):
    desk = planted("vt")
    desk.open_kind("vt")
    run = desk.event
    desk.point(run.start)
    desk.press("X")
    assert desk.study.events.of_kind("vt")[0].beats == run.beats - 1
    desk.press("Ctrl+Z")
    desk.point_away()
    desk.press("X")
    assert not desk.study.events.of_kind("vt") and desk.said.startswith("Rejected as noise")


@pytest.mark.parametrize(
    ("name", "key", "kind", "subtype"),
    [("svt", "L", "flutter", None), ("vf", "V", "vt", None), ("pause", "M", "av_block_2", "Mobitz II")],
)
def test_two_keys_change_the_kind_and_the_page_stays(episode, name, key, kind, subtype):
    desk = episode(name)
    desk.open_kind(name)
    page = desk.session.page_span
    desk.press("K", key)
    assert desk.event.kind == kind and desk.event in list(desk.study.events)
    assert subtype in (None, desk.event.subtype) and desk.session.page_span == page
    assert bool(desk.study.events.of_kind(name)) == (name == "pause")


def test_every_kind_has_one_key_of_its_own(planted):
    desk = planted("pvc")
    desk.press("O")
    keyed = {kind: key for column in _EVENT_KEYS.values() for kind, key in column.items()}
    keys = [*keyed.values(), *(option.key for option in _BLOCK_TYPES)]
    assert set(keyed) == set(KINDS) and len(set(keys)) == len(keys) == len(desk.dialog().buttons)
    assert desk.dialog().height() < 640 and desk.dialog().width() < 1300
    desk.press("Esc")


def test_an_event_is_added_over_a_dragged_range_with_a_note(planted):
    desk = planted("pvc")
    start_s = desk.session.page_span[0] + 1
    desk.drag(desk.page, desk.at(start_s), desk.at(start_s + 5))
    desk.press("O", "Tab")
    QTest.keyClicks(QApplication.focusWidget(), "seen on both leads")
    desk.press("Return", "J")
    (added,) = desk.study.events.of_kind("junctional_rhythm")
    assert (added.start, added.end) == pytest.approx((start_s, start_s + 5), abs=0.05)
    assert added.note == "seen on both leads" and desk.event == added and desk.session.range_s is None


def test_an_event_in_own_words_is_added_over_the_selected_one_and_needs_the_words(planted):
    desk = planted("svt")
    desk.open_kind("svt")
    run = desk.event
    desk.press("O", "O", "Return")
    assert not desk.study.history
    QTest.keyClicks(QApplication.focusWidget(), "<b>AVNRT</b> & more")
    desk.press("Return")
    (added,) = desk.study.events.of_kind("other")
    assert (added.start, added.end, added.note) == (run.start, run.end, "<b>AVNRT</b> & more")
    assert "<b>AVNRT</b> & more" in desk.said and run in list(desk.study.events)


def test_range_keys_act_on_the_selected_event_but_not_on_one_out_of_sight(planted):
    desk = planted("svt")
    desk.open_kind("svt")
    run = desk.event
    desk.press("End", "A")
    assert desk.said == NO_STRETCH and not desk.study.history
    desk.open_kind("svt")
    desk.press("A")
    assert desk.study.findings.af.tolist() == [[run.start, run.end]]


@pytest.mark.parametrize(
    ("name", "key", "gone"), [("af", "Shift+A", "af"), ("unreadable", "Shift+X", "unreadable")]
)
def test_the_page_stays_put_when_a_range_key_removes_the_event(episode, name, key, gone):
    desk = episode(name)
    desk.open_kind(name)
    page = desk.session.page_span
    desk.press(key)
    assert not desk.study.events.of_kind(gone) and desk.session.page_span == page


def test_an_st_event_opens_at_its_peak_with_the_reference_beat_beside_it(episode):
    desk = episode("st_depression")
    desk.open_kind("st_depression")
    peak_s, panel = desk.study.findings.peak_s(desk.event), desk.table.st_beats
    assert desk.event.start + 15 < peak_s == desk.session.time_s
    assert desk.session.page_span[0] < peak_s < desk.session.page_span[1] and panel.isVisible()
    slot = desk.study.lead_names.index(desk.event.lead)
    reference, peak = (np.interp(0.12, beat.times_s, beat.mv[slot]) for beat in panel.beats)
    assert peak < reference - 0.08
    desk.press("O", "O")
    QTest.keyClicks(QApplication.focusWidget(), "pain")
    desk.press("Return")
    assert not panel.isVisible()
