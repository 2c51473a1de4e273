import numpy as np
import pytest

from scanner.simulate.beat_lists import render_beats, steady


def samples(simulation):
    return simulation.recording.read(0, simulation.recording.length, (0, 1))


@pytest.mark.parametrize("rate_bpm", [25, 75, 250])
@pytest.mark.parametrize("fs", [128, 250, 1000])
def test_each_beat_is_drawn_once_at_any_rate(rate_bpm, fs):
    simulation = render_beats(steady(rate_bpm, 20), fs=fs)
    above = samples(simulation)[0] > 0.9
    assert np.count_nonzero(above[1:] & ~above[:-1]) == len(simulation.truth.beats)


def test_gains_scale_each_lead():
    plain, scaled = (samples(render_beats([1.0], gains=g, noise_mv=0, wander_mv=0)) for g in (1, (0.2, -2)))
    assert np.allclose(scaled, plain * [[0.2], [-2]], atol=0.005)


def test_an_st_shift_shows_at_j_plus_80_and_not_before_the_qrs():
    plain, shifted = (render_beats([1.0], st_uv=uv) for uv in (0, (-200, 100)))
    change = samples(shifted) - samples(plain)
    beats = plain.truth.beats
    assert change[:, round((beats.offsets[0] + 0.08) * 250)] == pytest.approx([-0.2, 0.1], abs=0.004)
    assert not change[:, : round(beats.onsets[0] * 250)].any()


def test_bigeminy_has_early_ventricular_beats_and_full_pauses():
    pattern = ("normal", "pvc")
    beats = render_beats(steady(60, 10, pattern), pattern).truth.beats
    assert "".join(beats.labels[:4]) == "NVNV"
    assert np.diff(beats.times)[:2] == pytest.approx([0.65, 1.35])


@pytest.mark.parametrize("name", ["lbbb", "rbbb"])
def test_bundle_branch_block_is_wide_and_normal(name):
    beats = render_beats([1.0], name).truth.beats
    assert beats.labels[0] == "N" and beats.offsets[0] - beats.onsets[0] > 0.12


def test_a_paced_beat_starts_with_a_spike():
    simulation = render_beats([1.0], "paced", fs=1000)
    assert samples(simulation)[0].argmax() / 1000 == pytest.approx(
        simulation.truth.beats.onsets[0], abs=0.003
    )


def test_the_truth_has_a_p_wave_for_each_beat_that_is_drawn_with_one():
    names, shown = ["normal", "pvc", "pac", "normal"], np.array([True, True, True, False])
    truth = render_beats([1.0, 2.0, 3.0, 4.0], names, p_waves=shown).truth
    assert truth.p_waves.beat_rows.tolist() == [0, 2]
    assert truth.p_waves.sinus.tolist() == [True, False]
    assert truth.pr_intervals == pytest.approx([0.1675, np.nan, 0.1525, np.nan], abs=1e-4, nan_ok=True)


def test_no_beats_is_a_flat_line():
    assert np.abs(samples(render_beats([], duration_s=5, wander_mv=0))).max() < 0.1


def test_an_unknown_form_is_named():
    with pytest.raises(ValueError, match="'pcv'.*pvc"):
        render_beats([1.0], "pcv")
