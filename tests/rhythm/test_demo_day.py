"""The simulated day through the whole automatic pass."""

import pytest

from scanner.rhythm.events import KINDS, SILENCES, V_RUNS
from scanner.simulate.day import simulate
from scanner.study.scanning import scan_recording
from tests.rhythm.streams import assert_counts_add_up

SLACK_S = 0.15


@pytest.fixture(scope="module")
def day():
    recording, truth = simulate()
    return scan_recording(recording), truth


@pytest.mark.parametrize("kind", KINDS)
def test_each_planted_event_is_found(day, kind):
    study, truth = day
    table = study.events.of_kind(kind)
    assert truth.of_kind(kind)
    assert [e for e in truth.of_kind(kind) if not table.between(e.start - SLACK_S, e.end + SLACK_S)] == []


@pytest.mark.parametrize("kind", ["vf", *SILENCES, *V_RUNS, "af", "st_elevation", "st_depression"])
def test_nothing_grave_is_invented(day, kind):
    study, truth = day
    planted = truth.of_kind(kind)
    invented = [
        event
        for event in study.events.of_kind(kind)
        if not any(real.start < event.end and event.start < real.end for real in planted)
    ]
    assert invented == []


def test_counts_add_up(day):
    assert_counts_add_up(day[0].summary)
