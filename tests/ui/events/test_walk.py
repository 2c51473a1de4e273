import numpy as np

from scanner.core import spans
from scanner.ui.events.extremes import figure_of


def on_page(desk):
    start_s, end_s = desk.session.page_span
    return start_s <= desk.event.start < end_s


def test_keys_walk_events_and_kinds_in_table_order(desk):
    events = desk.study.events
    assert [row[:2] for row in desk.table.kinds.rows] == list(events.counts().items())
    assert desk.event == events[0]
    desk.press("Up")
    assert desk.event == events[0] and "first" in desk.said
    for place, key in ((1, "Down"), (2, "E"), (3, "Down"), (2, "W"), (1, "Up")):
        desk.press(key)
        assert desk.event == events[place] and on_page(desk)
    kinds = list(events.counts())
    here = kinds.index(desk.event.kind)
    desk.press("Shift+Down", "Shift+E")
    assert desk.event == events.of_kind(kinds[here + 2])[0]
    desk.press("Shift+W")
    assert desk.event.kind == kinds[here + 1]


def test_clicks_open_a_kind_and_an_event(desk):
    desk.open_kind("pvc")
    pvcs, listed = desk.study.events.of_kind("pvc"), desk.table.events
    assert desk.event == pvcs[0]
    desk.click(listed.viewport(), listed.box_of(2).center())
    assert desk.event == pvcs[2] and on_page(desk)
    assert desk.table.position.text() == f"3 of {len(pvcs)}"
    assert desk.beats.times[desk.session.selection].tolist() == [desk.event.start]


def test_confirming_counts_and_goes_to_the_next_unconfirmed(desk):
    desk.open_kind("pvc")
    pvcs = list(desk.study.events.of_kind("pvc"))
    desk.press("Down", "Space", "Up", "Up")
    desk.click(desk.table.buttons["confirm"])
    assert desk.event == pvcs[2]
    assert ("pvc", len(pvcs), 2) in desk.table.kinds.rows
    desk.press("Up", "Shift+C")
    assert ("pvc", len(pvcs), 1) in desk.table.kinds.rows


def test_rejecting_makes_noise_and_undo_returns_there(desk):
    desk.open_kind("vt")
    worst, after = desk.event, desk.study.events[desk.study.events.place_of(desk.event) + 1]
    desk.press("X")
    assert desk.event == after and worst not in list(desk.study.events)
    assert spans.contains(desk.study.findings.unreadable, np.array([worst.start]))[0]
    desk.press("Ctrl+Z")
    assert desk.event == worst and on_page(desk)


def test_the_page_stays_when_an_edit_removes_the_event_and_the_walk_skips_none(desk):
    desk.open_kind("pvc")
    pvcs = list(desk.study.events.of_kind("pvc"))
    desk.press("Down")
    page = desk.session.page_span
    desk.point(pvcs[1].start)
    desk.press("N")
    assert desk.event is None and desk.session.page_span == page
    assert ("pvc", len(pvcs) - 1, 0) in desk.table.kinds.rows
    desk.press("Space")  # it confirms nothing unseen
    assert desk.event == pvcs[2] and on_page(desk) and len(desk.study.history) == 1
    desk.press("N")  # the pointer has not moved, so the key means the new event
    assert len(desk.study.events.of_kind("pvc")) == len(pvcs) - 2


def test_the_page_holds_still_while_a_run_is_partly_corrected(desk):
    desk.open_kind("vt")
    run, page = desk.event, desk.session.page_span
    desk.point(run.start)
    desk.press("F")
    assert desk.session.page_span == page
    assert (desk.event.kind, desk.event.beats) == ("vt", run.beats - 1)


def test_nothing_is_judged_unseen(desk):
    first = desk.event
    desk.press("Home" if first.start > 200 else "End", "Space")
    assert desk.event == first and on_page(desk) and not desk.study.history


def test_a_click_visits_an_extreme_and_its_verdict_leads_on_through_the_finish(desk):
    bar = desk.table.extremes
    assert len(bar.found) == 7
    desk.click(bar, bar.cells()["Lowest rate"].center())
    assert desk.event.kind == "lowest_rate" and on_page(desk)
    assert figure_of(bar.found["Lowest rate"]) == f"min {desk.event.rate_bpm:.0f}/min"
    desk.press("Space")
    assert bar.found["Lowest rate"].validated and desk.table.walk.guided


def test_a_rejected_extreme_gives_way_to_the_next(desk):
    bar = desk.table.extremes
    longest = bar.found["Longest pause"].event
    desk.click(bar, bar.cells()["Longest pause"].center())
    desk.press("R")
    assert bar.found["Longest pause"].event.duration_s < longest.duration_s
    assert not bar.found["Longest pause"].validated


def test_a_key_adds_the_event_to_the_report(desk):
    desk.open_kind("pac")
    desk.press("T")
    (strip,) = desk.study.report["strips"]
    assert strip["start_s"] <= desk.event.start <= strip["end_s"]
