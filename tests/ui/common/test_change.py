from dataclasses import fields

import numpy as np
import pytest

from scanner.measure.intervals import nn_intervals
from scanner.measure.trends import trends
from scanner.simulate.episode import simulate_episode
from scanner.study import edits
from scanner.study.scanning import scan_recording
from scanner.ui.common.change import Change, KeptTrends


def nn_times_outside(findings, stretch_s):
    times = findings.beats.times[nn_intervals(findings, findings.timing)]
    return times[(times < stretch_s[0]) | (times > stretch_s[1])].tolist()


def assert_followed(study, edit):
    """After the edit and after undoing it, kept trends are true and no NN interval changed unnoticed."""
    kept, grid = KeptTrends(), (10.0, 0.0, study.recording.duration_s)
    kept.of(study.findings, *grid)
    for step in (edit, study.undo):
        old = study.findings
        step()
        patched, fresh = kept.of(study.findings, *grid), trends(study.findings, *grid)
        for spec in fields(fresh):
            wanted = getattr(fresh, spec.name)
            np.testing.assert_allclose(getattr(patched, spec.name), wanted, atol=1e-6, err_msg=spec.name)
        stretch_s = Change(old, study.findings).stretch_s or (0, 0)
        assert nn_times_outside(old, stretch_s) == nn_times_outside(study.findings, stretch_s)


@pytest.mark.parametrize("marker", [{"onsets": -25}, {"p_onsets": -260}])
def test_a_redelineated_pr_is_noticed_and_only_nearby(study, marker):
    beat = int(np.flatnonzero(np.isfinite(study.beats.pr_intervals))[20])
    assert_followed(study, lambda: edits.redelineate(study, beat, marker))
    old = study.findings
    edits.redelineate(study, beat, marker)
    assert Change(old, study.findings).stretch_s[1] < 250


@pytest.mark.parametrize("kind", ["av_block_3", "av_block_2", "flutter", "junctional_rhythm", "blocked_pac"])
def test_edits_of_each_atrial_rhythm_are_followed(study, kind):
    event = study.events.of_kind(kind)[0]
    beat = int(study.beats.times.searchsorted((event.start + event.end) / 2))
    assert_followed(study, lambda: study.dismiss(event))
    assert_followed(study, lambda: edits.delete_beats(study, beat))
    assert_followed(study, lambda: edits.mark(study, "not_af", event.start - 1, event.start + 25))
    assert_followed(study, lambda: edits.mark(study, "af", event.start - 20, event.start - 12))


def test_an_edit_in_a_long_block_costs_only_its_surroundings():
    with scan_recording(simulate_episode("two_to_one_block", 1500).recording) as study:
        old, longest = study.findings, max(study.events.of_kind("av_block_2"), key=lambda e: e.duration_s)
        middle_s = (longest.start + longest.end) / 2
        edits.mark(study, "noise", middle_s, middle_s + 5)
        assert longest.duration_s > 800 and np.ptp(Change(old, study.findings).stretch_s) < 450
