import numpy as np
import pytest

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.evaluation.reference import read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.rhythm.events import SILENCES
from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.textures import Overlay
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.vf import find_vf
from tests.rhythm.streams import found, sinus
from tests.signals import during, samples, scanned, sinus_without, times_of

EPISODE = np.array([[50, 80]])


def fibrillation(rms_mv=0.4):
    return sinus_without(50, 80, overlays=[Overlay("vf", 50, 80, (rms_mv, rms_mv))])


@pytest.mark.parametrize("rms_mv", [0.6, 0.06], ids=["coarse", "fine"])
@pytest.mark.parametrize("leads", [1, 2])
def test_fibrillation_is_neither_a_pause_nor_unreadable(rms_mv, leads):
    findings = scanned(fibrillation(rms_mv)[:leads])
    assert times_of(findings, "vf") == pytest.approx(EPISODE, abs=1.5)
    assert not findings.events.of_kind(*SILENCES)
    assert not spans.overlaps(findings.unreadable, 52, 78)
    assert not spans.contains(findings.vf, findings.beats.times).any()


@pytest.mark.parametrize("hz", [3.5, 5.0])
def test_six_seconds_of_flutter_are_found(hz):
    mv = sinus_without(50, 56)
    mv[:, during(50, 56)] += np.sin(2 * np.pi * hz * np.arange(6 * FS) / FS)
    assert times_of(scanned(mv), "vf") == pytest.approx(np.array([[50, 56]]), abs=1)


def test_samples_out_of_range_do_not_cut_an_episode_up():
    mv = fibrillation()
    mv[:, during(60, 61)] = mv[:, during(70, 70.2)] = np.nan
    findings = scanned(mv)
    assert times_of(findings, "vf") == pytest.approx(EPISODE, abs=1.5)
    assert not spans.overlaps(findings.unreadable, 52, 78)


def test_noise_between_two_episodes_joins_them_but_a_gap_or_beats_do_not():
    def episodes(**between):
        return times_of(found(sinus(200), vf=[[20, 40], [70, 90]], **between), "vf").tolist()

    assert episodes(noise=[[40, 70]]) == [[20, 90]]
    assert episodes(gaps=[[40, 70]]) == episodes(noise=[[40, 55]]) == [[20, 40], [70, 90]]


@pytest.mark.parametrize("texture", ["vf", "motion", "muscle"])
def test_an_artifact_in_one_lead_is_not_vf(texture):
    assert not len(scanned(sinus_without(0, 0, overlays=[Overlay(texture, 50, 80, (0.8, 0))])).vf)


@pytest.mark.parametrize(("form", "rate_bpm"), [("normal", 210), ("lbbb", 150), ("pvc", 150)])
def test_a_tachycardia_with_complexes_is_not_vf(form, rate_bpm):
    assert not len(scanned(samples(render_beats(steady(rate_bpm, 60), form).recording)).vf)


@pytest.mark.parametrize("cut_s", [49, 63, 79])
def test_an_episode_does_not_depend_on_where_the_pieces_are_cut(cut_s):
    recording = Recording.from_array(fibrillation(), FS)

    def episodes(*bounds):
        found = find_vf(load_piece(recording, (0, 1), *bounds), Beats.at([]))
        return spans.intersect(found, np.array([bounds]))

    assert len(episodes(0, 120)) == 1
    assert spans.union(episodes(0, cut_s), episodes(cut_s, 120)) == pytest.approx(episodes(0, 120))


@pytest.mark.parametrize("name", ["cudb/cu01", "cudb/cu21", "mitdb/207"])
def test_real_episodes_are_found(ecg, name):
    recording, truth = open_recording(ecg / f"{name}.hea"), read_reference(ecg / name).vf
    findings = scanned(samples(recording), recording.fs)
    assert spans.total_s(spans.intersect(findings.vf, truth)) > 0.8 * spans.total_s(truth)
    assert spans.overlaps(truth, *findings.vf.T).all()
