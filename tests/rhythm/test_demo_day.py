"""The simulated day through the whole automatic pass."""

import numpy as np
import pytest

from scanner.rhythm.events import BLOCKS, KINDS, SILENCES, V_RUNS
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


@pytest.mark.parametrize(
    "kind", ["vf", *SILENCES, *V_RUNS, *BLOCKS, "af", "flutter", "st_elevation", "st_depression"]
)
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


def test_each_block_has_its_type_and_each_pause_its_cause(day):
    study, truth = day
    for planted in (*truth.of_kind("av_block_2"), *truth.of_kind("pause")):
        (event,) = study.events.of_kind(planted.kind).between(planted.start + SLACK_S, planted.end - SLACK_S)
        assert event.subtype == (planted.block_type or "")
        assert event.during.endswith(planted.cause or "")


def test_p_waves_and_pr_are_found_where_they_were_put(day):
    study, truth = day
    conducted, found = truth.p_waves.times[truth.p_waves.conducted], study.p_waves.times
    nearest = np.searchsorted((found[1:] + found[:-1]) / 2, conducted)
    assert np.mean((np.abs(found[nearest] - conducted) < 0.04) & study.p_waves.conducted[nearest]) > 0.97
    assert np.nanmedian(study.beats.pr_intervals) == pytest.approx(np.nanmedian(truth.pr_intervals), abs=0.02)
