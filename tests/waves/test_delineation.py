import numpy as np
import pytest

from scanner.analysis.pipeline import analyse
from scanner.core.beats import Beats
from scanner.evaluation.waves import read_wave_marks, score_limits
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.simulate.beat_lists import render_beats, steady
from scanner.triangles.conditioning import FS, load_piece
from scanner.waves.delineation import delineate
from tests.signals import during, samples, with_t_waves


def strip(rate_bpm=70, names="normal", duration_s=60, **options):
    recording, truth = render_beats(steady(rate_bpm, duration_s, names), names, **options)
    return samples(recording), truth.beats


def limits_ms(beats):
    return 1000 * (np.array([beats.onsets, beats.offsets, beats.t_ends]) - beats.times)


def delineated(mv, truth, **columns):
    piece = load_piece(Recording.from_array(mv, FS), range(len(mv)), 0, mv.shape[1] / FS)
    return delineate(piece, Beats.at(truth.times, labels=truth.labels, families=truth.families, **columns))


@pytest.mark.parametrize(
    ("rate_bpm", "names"),
    [(45, "normal"), (70, "normal"), (130, "normal"), (70, "rbbb"), (70, "lbbb"), (70, ("normal", "pvc"))],
)
@pytest.mark.parametrize("leads", [1, 2])
def test_limits_follow_the_form_and_the_rate(rate_bpm, names, leads):
    mv, truth = strip(rate_bpm, names)
    beats = delineated(mv[:leads], truth)
    errors_ms = np.nanmedian(np.abs(limits_ms(beats) - limits_ms(truth)), axis=1)
    assert np.all(errors_ms < (25 if leads == 1 else 20, 20, 30))
    assert np.all(beats.isoelectrics < beats.onsets)


@pytest.mark.parametrize("change", [lambda mv: -mv, lambda mv: mv[::-1], lambda mv: mv * [[0.2], [3]] + 1])
def test_the_leads_order_gain_and_polarity_do_not_matter(change):
    mv, truth = strip()
    changed = delineated(change(mv).astype(np.float32), truth)
    assert limits_ms(changed) == pytest.approx(limits_ms(delineated(mv, truth)), abs=0.5)


def test_a_noisy_lead_is_left_out():
    mv, truth = strip()
    expected = limits_ms(delineated(mv[:1], truth))
    mv[1] = np.random.default_rng(0).normal(0, 1, mv.shape[1])
    beats = delineated(mv, truth, clean=np.tile([True, False], (len(truth), 1)))
    assert limits_ms(beats) == pytest.approx(expected)


def test_after_relabelling_only_the_averages_that_gained_a_beat_are_delineated_again():
    mv, truth = strip(names=("normal", "normal", "pvc"))
    piece = load_piece(Recording.from_array(mv, FS), (0, 1), 0, 60)
    first = delineate(piece, Beats.at(truth.times, labels=truth.labels, families=truth.families))
    marked = first.replace(onsets=first.onsets - 0.05)
    assert np.array_equal(delineate(piece, first, earlier=marked).onsets, marked.onsets)

    wide = truth.labels == "V"
    relabelled = first.replace(labels=np.where(wide & (truth.times > 30), "S", truth.labels))
    again, changed = delineate(piece, relabelled, earlier=marked), relabelled.labels != first.labels
    assert limits_ms(again)[:, changed] == pytest.approx(
        limits_ms(delineate(piece, relabelled))[:, changed], abs=0.01, nan_ok=True
    )
    assert np.array_equal(again.onsets[~changed], marked.onsets[~changed])


def test_a_beat_that_came_or_went_is_delineated_with_the_one_before_it():
    mv, truth = strip()
    piece, beats = load_piece(Recording.from_array(mv, FS), (0, 1), 0, 60), Beats.at(truth.times)
    fewer = beats.take(np.arange(len(beats)) != 10)
    for now, before, rows in ((beats, fewer, [9, 10]), (fewer, beats, [9])):
        again = delineate(piece, now, earlier=before)
        assert limits_ms(again)[:, rows] == pytest.approx(limits_ms(delineate(piece, now))[:, rows], abs=0.01)


def test_what_cannot_be_seen_is_not_measured():
    mv, truth = strip()
    mv[:, during(truth.times[10] - 0.1, truth.times[10] + 0.1)] = np.nan
    mv[:, during(truth.t_ends[20] - 0.1, truth.t_ends[20] + 0.1)] = np.nan
    assert np.argwhere(np.isnan(limits_ms(delineated(mv, truth)))).tolist() == [
        [0, 10],
        [1, 10],
        [2, 10],
        [2, 20],
    ]
    assert not len(delineated(mv, truth.take(slice(0))))


def test_a_t_wave_under_the_next_beat_has_no_end():
    times = steady(70, 60)
    times[31] = times[30] + 0.27
    recording, truth = render_beats(times, ["normal"] * 31 + ["pvc"] + ["normal"] * 99)
    assert np.flatnonzero(np.isnan(delineated(samples(recording), truth.beats).t_ends)).tolist() == [30]


def test_limits_hardly_depend_on_where_the_pieces_are_cut():
    recording = Recording.from_array(strip(duration_s=300)[0], FS)
    whole, cut = (analyse(recording, piece_s=piece_s).beats for piece_s in (300, 70))
    assert limits_ms(cut) == pytest.approx(limits_ms(whole), abs=6)


def test_real_limits_agree_with_the_cardiologists(ecg):
    paths = [ecg / "qtdb" / f"{name}.hea" for name in ("sel16265", "sel38", "sele0106", "sele0409")]
    scores = score_limits([(read_wave_marks(path), analyse(open_recording(path)).beats) for path in paths])
    assert [score.measured for score in scores] == [120] * 3
    assert np.all(np.array([score.sd_ms for score in scores]) < (14, 16, 40))


@pytest.mark.parametrize(
    ("rate_bpm", "waves"),
    [
        (35, [(0.3, 0.72, 0.3)]),
        (35, [(0.48, 0.72, -0.2)]),
        (60, [(0.25, 0.56, 0.3)]),
        (35, [(0.2, 0.52, 0.3), (0.6, 0.7, 0.12)]),
        (45, [(0.17, 0.44, 0.3), (0.46, 0.64, 0.05)]),
    ],
    ids=["broad", "late and inverted", "at a usual rate", "before a blocked P wave", "before a U wave"],
)
def test_a_long_qt_is_measured_as_it_is(rate_bpm, waves):
    t_ends_ms = limits_ms(delineated(*with_t_waves(rate_bpm, *waves)))[2, :-1]  # the strip ends in the last
    assert t_ends_ms == pytest.approx(1000 * waves[0][1], abs=30)


@pytest.mark.parametrize(
    ("rate_bpm", "waves"),
    [(60, []), (45, [(0.16, 0.4, 0.15), (0.38, 0.62, 0.15)]), (30, [(0.6, 1.15, 0.3)])],
    ids=["flat", "two like humps", "past the average"],
)
def test_a_doubtful_t_end_is_not_given(rate_bpm, waves):
    mv, truth = with_t_waves(rate_bpm, *waves)
    beats = delineated(mv, truth)
    assert np.isnan(beats.t_ends).all()
    assert beats.onsets == pytest.approx(truth.onsets, abs=0.02)
