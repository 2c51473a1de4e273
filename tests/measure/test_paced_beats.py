from dataclasses import replace

import numpy as np
import pytest

from scanner.core.signal_state import NEVER_WORN
from scanner.measure.missing import NO_BEATS, Missing
from scanner.measure.paced_beats import NO_SPIKES, measure_pacing
from scanner.simulate.day import simulate
from scanner.simulate.episode import simulate_episode
from scanner.simulate.forms import form_number
from scanner.study import edits
from tests.study.helpers import episode_study, study_of_truth

FORMS = {"atrial": "atrial_paced", "ventricular": "paced", "dual": "dual_paced", "fusion": "paced_fusion"}


def test_each_mode_has_its_count_and_its_share_of_all_beats():
    simulation = simulate(duration_s=1200, paced=True)
    truth, pacing = simulation.truth, measure_pacing(study_of_truth(simulation).findings)
    counts = {mode: np.sum(truth.beats.families == form_number(form)) for mode, form in FORMS.items()}
    assert pacing.by_mode == counts and min(counts.values()) > 20
    assert pacing.pct_by_mode == pytest.approx({m: 100 * n / len(truth.beats) for m, n in counts.items()})
    assert pacing.spikes == len(truth.signal.spikes)
    assert [pacing.faults[f"failure_to_{what}"].count for what in ("capture", "pace")] == [1, 1]


def test_beats_and_spikes_in_noise_are_not_counted():
    study = episode_study("dual_pacing")
    before = measure_pacing(study.findings)
    start_s = study.beats.times[study.beats.labels == "P"][5] + 0.4
    edits.mark(study, "noise", start_s, start_s + 10)
    after = measure_pacing(study.findings)
    assert (before.by_mode["dual"] - after.by_mode["dual"], before.spikes - after.spikes) == (10, 20)


def test_a_rejected_fault_is_not_counted():
    study = episode_study("failure_to_pace")
    study.dismiss(study.events.of_kind("failure_to_pace")[0])
    assert measure_pacing(study.findings).faults["failure_to_pace"].count == 0


def test_with_no_spikes_a_stated_pacemaker_is_judged_only_for_pacing_late():
    study = episode_study("pvc")
    pacing = measure_pacing(study.findings)
    assert (pacing.spikes, sum(pacing.by_mode.values())) == (0, 0)
    assert set(pacing.faults.values()) == {NO_SPIKES}
    edits.set_patient(study, replace(study.patient, pacemaker="yes"))
    capture, pace, sense = measure_pacing(study.findings).faults.values()
    assert (capture, pace.count, sense) == (NO_SPIKES, 0, NO_SPIKES)


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (
            {"pacemaker": "yes", "spike_search": "low_rate"},
            Missing("the sampling rate cannot show pacing spikes"),
        ),
        ({"pacemaker": "no"}, Missing("stated to have no pacemaker")),
        ({"worn": NEVER_WORN}, NO_BEATS),
    ],
)
def test_nothing_is_claimed_where_spikes_could_not_be_seen(options, why):
    assert measure_pacing(study_of_truth(simulate_episode("dual_pacing"), **options).findings) == why
