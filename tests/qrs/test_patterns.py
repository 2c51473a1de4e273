import numpy as np
import pytest

from scanner.qrs import noise_context, patterns
from scanner.qrs.peaks import keep_best


def bumps(centres, widths, height=1.0):
    samples = np.arange(8000)[:, None]
    offsets = (samples - centres) / widths
    return (height * (1 - offsets**2) * np.exp(-0.5 * offsets**2)).sum(axis=1).astype(np.float32)


AT = np.arange(200, 7800, 200)
WIDTHS = np.where(np.arange(len(AT)) % 4 == 3, 9.0, 3.0)
TRUSTED = np.ones((2, len(AT)), np.float32)


def test_the_table_holds_each_form_commonest_first_and_a_match_finds_the_shift():
    signal = bumps(AT, WIDTHS), bumps(AT, WIDTHS, -0.5)
    table = patterns.learn(signal, AT, TRUSTED, 0.9, 8, 2)
    assert table.counts.tolist() == [29, 9]
    found = patterns.match(
        (bumps(AT + 6.4, WIDTHS), bumps(AT + 6.4, WIDTHS, -0.5)), AT, TRUSTED, table.waveforms
    )
    assert np.array_equal(found.pattern, WIDTHS > 3)
    assert found.shift == pytest.approx(6.4, abs=0.1) and found.gain == pytest.approx(1, abs=0.03)


def test_a_lead_with_no_weight_has_no_say():
    good, noise = bumps(AT, WIDTHS), np.random.default_rng(0).normal(size=8000).astype(np.float32)
    weights = TRUSTED * np.array([[1], [1e-4]], np.float32)
    table = patterns.learn((good, noise), AT, weights, 0.9, 8, 2)
    assert patterns.match((good, noise), AT, weights, table.waveforms).similarity.min() > 0.99


def test_the_best_candidate_is_held_until_it_is_bettered_or_accepted():
    at, merits = np.array([0, 10, 25, 60, 100, 105]), np.array([1, 3, 2, -1, 5, 4], np.float32)
    assert keep_best(at, merits, 0.0, 20).tolist() == [1, 4]


def test_timing_learned_from_clean_beats_picks_the_beats_out_of_noise():
    beats = np.arange(100) * 200
    at = np.sort(np.concatenate([beats, beats[50:56] + 83, beats[50:56] + 141]))
    in_noise = (at > beats[49]) & (at < beats[56])
    # By shape alone, the noise is likelier than the beats.
    logits = np.where(in_noise, np.where(at % 200, 0.4, -0.2), 9).astype(np.float32)
    ectopic = np.zeros(len(at), np.int64)
    chosen = noise_context.likeliest(at, logits, ectopic, noise_context.learn_timing(at, logits, ectopic))
    assert np.array_equal(at[chosen], beats)
