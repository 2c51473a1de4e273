"""Where the second look is asked, and what it reads."""

import numpy as np
import pytest

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.ingest.recording import Recording
from scanner.kernels.running import moving_mean
from scanner.simulate.beat_lists import render_beats, steady
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.second_look import in_doubt
from scanner.waves.second_look_inputs import QRS, second_look_features, usual_beat
from tests.signals import samples


def asked_at_30_s(ectopy, clean=True, confidence=1.0, then_s=0.8):
    """Whether it is asked about the `ectopy`, which begins at 30 s amid sinus rhythm."""
    piece = load_piece(Recording.from_array(np.zeros((2, 60 * round(FS)), np.float32), FS), (0, 1), 0, 60)
    odd = 30 + 0.45 * np.arange(len(ectopy))
    before, after = np.arange(-10.5, 29.6, 0.8), np.arange(odd[-1] + then_s, 70, 0.8)
    times = np.concatenate([before, odd, after])
    beats = Beats.at(
        times,
        labels=list("N" * len(before) + ectopy + "N" * len(after)),
        confidence=np.where(times == 30, confidence, 1),
        clean=np.column_stack([clean | (times != 30), np.zeros(len(times), bool)]),
    )
    return bool(spans.overlaps(in_doubt(piece, beats), np.array([29.9]), np.array([30.5]))[0])


@pytest.mark.parametrize("ectopy", ["V", "VV", "FV", "SS"])
def test_single_beats_and_couplets_in_a_clean_signal_are_spared(ectopy):
    assert not asked_at_30_s(ectopy)


@pytest.mark.parametrize(
    ("ectopy", "options"),
    [
        ("VVV", {}),
        ("VNV", {}),
        ("VV", {"clean": False}),
        ("VV", {"confidence": 0.4}),
        ("VV", {"then_s": 1.3}),
    ],
)
def test_a_run_is_looked_at_and_so_is_a_couplet_that_may_hide_one(ectopy, options):
    assert asked_at_30_s(ectopy, **options)


@pytest.mark.parametrize("length", [32, 1000, 2501])
def test_the_features_are_as_the_network_learned_them(length):
    times = steady(70, 30)
    mv = samples(render_beats(times, noise_mv=0.02).recording)[:, ::2]
    usual = usual_beat(mv, np.rint(times * FS / 2).astype(int), 0)
    assert usual.shape == (2, len(QRS))
    features = second_look_features(mv[:, :length], usual).values
    for lead, beat, found in zip(mv[:, :length].copy(), usual, features, strict=True):
        slopes, model = np.pad(lead[2:] - lead[:-2], 1), beat[2:] - beat[:-2]
        power = moving_mean(slopes**2, 15) * len(model) + 4 * 0.006**2
        expected = [
            np.arcsinh(4 * (lead - moving_mean(lead, 50)) / np.ptp(beat)),
            np.arcsinh(slopes / (2 * (moving_mean(np.abs(slopes), 125) + 0.006))),
            2 * (np.correlate(slopes, model, "same") / np.sqrt(power * (model @ model))) ** 3,
        ]
        np.testing.assert_allclose(found, expected, atol=2e-3)
