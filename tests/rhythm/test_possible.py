"""Possible pauses and possible VT, from stretches and beats written by hand."""

import numpy as np
import pytest

from scanner.core.signal_state import SignalState
from scanner.measure.findings import Findings
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.events import POSSIBLE_KINDS
from scanner.rhythm.marks import Mark
from scanner.rhythm.review import Review
from tests.rhythm.streams import judged, said, sinus, stream


def doubted(parts, marks=(), criteria=None, **stretches):
    """The parts come after a beat at 16 s."""
    beats = stream(sinus(), *parts, sinus())
    signal = SignalState(beats.times[-1] + 0.5, **{name: np.array([row]) for name, row in stretches.items()})
    return Findings(beats, signal, criteria, Review(tuple(Mark(*mark) for mark in marks)))


def possible(findings):
    return [(round(e.start, 2), round(e.end, 2)) for e in findings.events.of_kind(*POSSIBLE_KINDS)]


def noisy_pause(rr_s=(5.0,), **options):
    return doubted([("N" * len(rr_s), rr_s)], possible_pauses=[16.1, 20.9], noise=[17, 20], **options)


def noisy_run(label="Q", count=8, **options):
    return doubted([(label * count, 0.4)], possible_vt=[16.3, 16.1 + 0.4 * count], **options)


def test_a_possible_pause_runs_from_beat_to_beat_and_is_no_pause():
    findings = noisy_pause()
    assert possible(findings) == [(16, 21)]
    assert said(findings, "possible_pause", "pause", "asystole") == ["Possible pause, 5.00 s"]


@pytest.mark.parametrize(
    ("rr_s", "expected"), [([1.0, 4.0], [(17, 21)]), ([2.6, 2.4], [(16, 18.6), (18.6, 21)]), ([1.25] * 4, [])]
)
def test_beats_that_are_put_into_a_possible_pause_cut_it(rr_s, expected):
    assert possible(noisy_pause(rr_s)) == expected


def test_a_possible_pause_is_as_long_as_the_criteria_ask():
    assert possible(noisy_pause(criteria=Criteria(pause_s=5.5, asystole_s=6))) == []


@pytest.mark.parametrize(
    ("mark", "asystoles"), [(("noise", 16.1, 20.9), 0), (("readable", 17, 20), 1), (("worn", 21, 99), 0)]
)
def test_a_mark_settles_a_possible_pause(mark, asystoles):
    findings = noisy_pause(marks=[mark])
    assert (possible(findings), len(findings.events.of_kind("asystole"))) == ([], asystoles)


def test_a_possible_run_has_the_limits_and_the_rate_of_its_beats():
    findings = noisy_run("V", noise=[16.2, 19.5])
    assert possible(findings) == [(16.4, 19.2)]
    assert said(findings, "possible_vt", "vt") == ["Possible VT or VF, 8 beats, 150/min"]


@pytest.mark.parametrize("rr_s", [[9.0], [0.5, 0.4, 0.4, 7.7], [0.5, 4.0, 4.0, 0.5]])
def test_a_few_stray_beats_in_a_long_stretch_are_no_run(rr_s):
    findings = doubted([("Q" * len(rr_s), rr_s)], possible_vt=[16.2, 24.8], noise=[16.2, 24.8])
    assert possible(findings) == [(16.2, 24.8)]
    assert "no distinct complexes" in said(findings, "possible_vt")[0]


def test_what_is_already_vt_or_vf_is_not_possible_too_even_once_it_is_rejected():
    for findings in (noisy_run("V"), noisy_run(vf=[16.3, 19.3])):
        (real,) = findings.events.of_kind("vt", "vf")
        assert possible(findings) == possible(judged(findings, real, "rejected")) == []


def test_a_mark_leaves_a_possible_run_outside_it_but_not_a_sliver():
    assert possible(noisy_run(marks=[("noise", 16.2, 17.8)])) == [(18, 19.2)]
    assert possible(noisy_run(marks=[("noise", 16.35, 19.0)])) == []
