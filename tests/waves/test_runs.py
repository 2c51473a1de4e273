"""What the second look makes of runs, VF and silences: sure, possible, or noise."""

import numpy as np
import pytest

import scanner
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.evaluation.alarms import WINDOW_S
from scanner.ingest.recording import Recording
from scanner.rhythm.events import POSSIBLE_KINDS, SILENCES, V_RUNS
from scanner.simulate.beat_lists import render_beats
from scanner.simulate.textures import Overlay
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.cycles import is_flutter
from scanner.waves.possible_pauses import possible_pauses
from scanner.waves.runs import Runs, settle_runs, settle_vf
from scanner.waves.second_look import STEP_S, SecondLook
from tests.signals import samples, scanned, sinus_without, times_of

RUN = np.arange(30, 34, 0.36)
SINUS = np.append(np.arange(0.5, 29.6, 0.8), np.arange(35, 60, 0.8))
TIMES = np.sort(np.append(SINUS, RUN))
STRETCH, NONE = np.array([[29.85, 34.15]]), spans.empty()
NAMES = np.where(np.isin(TIMES, RUN), "pvc", "normal").tolist()


@pytest.fixture(scope="module")
def piece():
    return load_piece(render_beats(TIMES, NAMES, duration_s=60).recording, (0, 1), 0, 60)


def looked(ventricular=0.0, pause=0.0, qrs=0.9):
    """A second look that gives these probabilities in STRETCH."""
    inside = spans.contains(STRETCH, np.arange(0, 60, STEP_S))
    return SecondLook(0.0, np.where(inside, qrs, 0.9), ventricular * inside, pause * inside)


def beats_at(times, sure=True):
    wide = np.isin(times, RUN)
    confidence = np.where(wide & (not sure), 0.5, 0.99)
    return Beats.at(
        times, labels=np.where(wide, "V", "N"), confidence=confidence, clean=np.ones((len(times), 2), bool)
    )


def settled(piece, look, beats, noise=NONE):
    return settle_runs(piece, look, np.empty(0), Runs(beats, noise, NONE, NONE))


def test_a_sure_run_comes_out_of_noise_with_the_beats_that_were_lost(piece):
    runs = settled(piece, looked(0.97), beats_at(np.setdiff1d(TIMES, RUN[3:8])), STRETCH)
    assert runs.beats.times[runs.beats.labels == "V"] == pytest.approx(RUN, abs=0.03)
    assert spans.total_s(runs.noise) < 0.1 and not len(runs.possible)


def test_doubtful_beats_in_the_form_of_the_plain_ones_make_no_vt(piece):
    """As in SVT with bundle branch block, which the second look takes for a ventricular run."""
    beats = beats_at(TIMES, sure=False)
    beats = beats.replace(labels=np.full(len(TIMES), "N"), signatures=np.full_like(beats.signatures, 50))
    assert "V" not in settled(piece, looked(0.97), beats).beats.labels


@pytest.mark.parametrize(
    ("sure", "ventricular", "qrs_s", "possible"),
    [(False, 0.25, 0.13, 1), (False, 0.02, 0.13, 0), (True, 0.0, 0.22, 1), (True, 0.0, 0.15, 0)],
)
def test_a_run_of_s_beats_that_may_be_vt_is_left_to_the_operator(piece, sure, ventricular, qrs_s, possible):
    beats, run = beats_at(TIMES, sure), np.isin(TIMES, RUN)
    beats = beats.replace(
        labels=np.where(run, "S", "N"), ventricular=ventricular * run, onsets=TIMES, offsets=TIMES + qrs_s
    )
    assert len(settled(piece, looked(), beats).possible) == possible


def test_a_likely_run_in_noise_is_left_to_the_operator(piece):
    runs = settled(piece, looked(0.75), beats_at(SINUS), STRETCH)
    assert runs.possible == pytest.approx(STRETCH, abs=STEP_S)
    assert "V" not in runs.beats.labels and runs.noise == pytest.approx(STRETCH)


@pytest.mark.parametrize(("belief", "possible"), [(0.02, 0), (0.15, 1)])
def test_a_run_of_doubtful_beats_that_the_second_look_denies_is_noise(piece, belief, possible):
    runs = settled(piece, looked(belief, qrs=0.1), beats_at(TIMES, sure=False))
    assert spans.contains(runs.noise, RUN).all() and len(runs.possible) == possible


def test_the_second_look_cannot_take_away_a_run_of_clean_sure_beats(piece):
    runs = settled(piece, looked(0.0, qrs=0.1), beats_at(TIMES))
    assert not len(runs.noise) and np.count_nonzero(runs.beats.labels == "V") == len(RUN)


@pytest.mark.parametrize(("belief", "expected"), [(0.9, (1, 0, 0)), (0.4, (0, 1, 1)), (0.01, (0, 0, 1))])
def test_brief_vf_is_sure_or_possible_or_noise(belief, expected):
    waves = [Overlay("vf", 30, 34, (0.4, 0.4))]
    piece = load_piece(render_beats(SINUS, duration_s=60, overlays=waves).recording, (0, 1), 0, 60)
    runs = settle_vf(piece, beats_at(SINUS), looked(belief), NONE, STRETCH)
    assert (len(runs.vf), len(runs.possible), len(runs.noise)) == expected


def test_slow_complexes_are_no_flutter_though_their_parts_repeat_fast():
    seconds = np.arange(60 * FS) / FS
    flutter = np.sin(2 * np.pi * 6 * seconds)
    for mv, expected in ((flutter, True), (flutter * (seconds % 0.9 < 0.34), False)):
        piece = load_piece(Recording.from_array(mv[None], FS), (0,), 0, 60)
        assert is_flutter(piece, STRETCH[0]) == expected


@pytest.mark.parametrize(("belief", "noise", "count"), [(0.6, STRETCH, 1), (0.1, STRETCH, 0), (0.6, NONE, 0)])
def test_a_possible_pause_is_a_likely_silence_in_noise(belief, noise, count):
    found = possible_pauses(SINUS, looked(pause=belief), NONE, noise, NONE)
    assert found == pytest.approx(np.tile([29.4, 34.9], (count, 1)), abs=0.1)


@pytest.mark.parametrize("texture", ["muscle", "motion"])
@pytest.mark.parametrize("lead", [0, 1])
def test_one_readable_lead_is_enough_to_be_sure(texture, lead):
    noise = [Overlay(texture, 26, 38, tuple(np.roll([0.3, 0.0], lead)))]
    pause = scanned(sinus_without(30, 34, 60, overlays=noise))
    assert times_of(pause, *SILENCES) == pytest.approx(np.array([[30, 34]]), abs=0.9)
    run = scanned(samples(render_beats(TIMES, NAMES, duration_s=60, overlays=noise).recording))
    assert times_of(run, "vt") == pytest.approx(RUN[None, [0, -1]], abs=0.1)
    assert not pause.events.of_kind(*POSSIBLE_KINDS) and not run.events.of_kind(*POSSIBLE_KINDS)


def before_the_alarm(ecg, name):
    return {e.kind for e in scanner.scan(ecg / "cinc2015" / f"{name}.hea").events.between(*WINDOW_S)}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("a161l", {"asystole"}),
        ("a776s", {"asystole"}),
        ("a670s", {"asystole", "failure_to_capture"}),
        ("v131l", {"vt"}),
    ],
)
def test_a_true_bedside_alarm_is_found(ecg, name, expected):
    assert before_the_alarm(ecg, name) >= expected


@pytest.mark.parametrize("name", ["v188s", "v290s"])
def test_a_hard_run_is_at_least_possible(ecg, name):
    assert before_the_alarm(ecg, name) & {"possible_vt", "vf", *V_RUNS}


def test_small_beats_of_a_second_form_make_no_pause(ecg):
    assert not scanner.scan(ecg / "cinc2015" / "v756s.hea").events.of_kind(*SILENCES)


def test_a_clean_pause_after_a_pvc_in_bradycardia_is_sure(ecg):
    events = scanner.scan(ecg / "cinc2015" / "b561l.hea").events
    assert len(events.of_kind("pause").between(200, 245)) == 5
    assert not events.of_kind("possible_pause").between(200, 245)


@pytest.mark.parametrize(
    ("name", "kind"), [("a123l", "vf"), ("a145l", "vf"), ("a462s", "vf"), ("a385l", "af")]
)
def test_artifact_at_the_bedside_is_no_fibrillation(ecg, name, kind):
    assert not scanner.scan(ecg / "cinc2015" / f"{name}.hea").events.of_kind(kind)
