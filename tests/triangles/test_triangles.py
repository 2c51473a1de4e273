import numpy as np
import pytest

from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.simulate.beat_lists import render_beats, steady
from scanner.triangles.conditioning import FS, load_piece
from scanner.triangles.encoder import encode
from scanner.triangles.trace import NOISY_RATE_HZ, trace


def conditioned(mv, fs):
    recording = Recording.from_array(mv[None].astype(np.float32), fs)
    return load_piece(recording, [0], 2, recording.duration_s - 2, 0).mv[0]


@pytest.mark.parametrize("fs", [128, 199.8, 250, 360, 1000])
def test_conditioning_keeps_the_ecg_band_with_no_delay_and_removes_hum(fs):
    def wave(hz, times):
        return np.sin(2 * np.pi * hz * times)

    times = np.arange(round(8 * fs)) / fs
    out = conditioned(0.3 + wave(10, times) + wave(50, times) + wave(60, times), fs)
    assert np.abs(out - 0.3 - wave(10, 2 + np.arange(len(out)) / FS)).max() < 0.04


@pytest.mark.parametrize("fs", [250, 360])
def test_a_sample_does_not_depend_on_its_piece(fs):
    recording = render_beats(steady(70, 20), fs=fs).recording
    whole, part = (load_piece(recording, [0, 1], *bounds, 0).mv for bounds in ((0, 20), (7, 12)))
    assert np.array_equal(whole[:, 1750:3000], part)


def test_peaks_and_troughs_alternate_and_each_r_wave_is_an_apex():
    recording, truth = render_beats(steady(70, 30))
    mv = load_piece(recording, [0], 0, 30, 0).mv[0]
    found = encode(mv)
    assert (np.diff(np.sign(np.diff(mv[found.apexes]))) != 0).all()
    assert found.apexes[found.heights > 0.7] / FS == pytest.approx(truth.beats.times, abs=0.009)


def test_gain_and_polarity_leave_the_triangles():
    mv = load_piece(render_beats(steady(70, 30)).recording, [0], 0, 30, 0).mv[0]
    plain, changed = (encode(lead).apexes for lead in (mv, -4 * mv))
    assert np.array_equal(plain[plain > 500], changed[changed > 500])


def test_noise_raises_the_triangle_rate():
    mv = load_piece(render_beats(steady(70, 64)).recording, [0], 0, 64, 0).mv[0]
    mv[7500:10000] += np.random.default_rng(0).normal(0, 0.5, 2500).astype(np.float32)
    noisy = trace(conditioned(mv, FS), 1.0).rate_hz > NOISY_RATE_HZ
    assert noisy[300:360].all() and not noisy[:260].any() and not noisy[400:].any()


def test_the_samples_to_a_triangle_over_all_leads_of_mitdb_are_as_documented(ecg):
    pieces = (load_piece(open_recording(path), [0, 1], 0, 1800, 0) for path in ecg.glob("mitdb/*.hea"))
    ratios = [len(mv) / len(encode(mv).apexes) for piece in pieces for mv in piece.mv]
    assert np.quantile(ratios, [0, 0.5, 1]) == pytest.approx([5, 17, 50], abs=0.5)
