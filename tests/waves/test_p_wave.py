import pytest

from scanner.simulate.beat_lists import render_beats, steady
from scanner.simulate.textures import Overlay
from scanner.triangles.conditioning import load_piece
from scanner.waves.p_wave import p_wave_evidence


def test_p_waves_are_told_from_fibrillatory_waves_wherever_the_piece_is_cut():
    times = steady(70, 120)
    waves = Overlay("f_waves", 60, 120, (0.04, 0.04))
    recording, truth = render_beats(times, p_waves=times < 60, overlays=[waves])
    evidence = p_wave_evidence(load_piece(recording, (0, 1), 0, 120), truth.beats)
    assert evidence[times < 50].mean() > 0.8
    assert evidence[times > 70].mean() < 0.35
    near = truth.beats.take(truth.beats.between(30, 90))
    part = p_wave_evidence(load_piece(recording, (0, 1), 50, 70), near)
    assert part[near.between(50, 70)] == pytest.approx(evidence[truth.beats.between(50, 70)], abs=1e-4)
