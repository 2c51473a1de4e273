import numpy as np
import pytest
import wfdb

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.errors import ScannerError
from scanner.evaluation import kinder_rules
from scanner.evaluation.beats import compare_beats
from scanner.evaluation.epicmp import Episodes
from scanner.evaluation.noise_stress import add_noise, qrs_size_mv
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score
from scanner.evaluation.st import large_episode_counts, read_st_reference
from scanner.evaluation.waves import WaveMarks, score_limits
from scanner.ingest.recording import Recording
from scanner.simulate.beat_lists import render_beats, steady
from tests.signals import during, samples

TABLE = "record,start_s,end_s,peak_uV\na,100,200,-200\na,150,260,100\na,400,430,300\nb,-5,100,200\n"


def reference(times=(), labels=None, **rhythms):
    times = np.array(times, float)
    labels = np.array(list(labels or "N" * len(times)), "U1")
    return Reference(
        times, labels, 250.0, 1000.0, **{k: spans.union(np.array(v)) for k, v in rhythms.items()}
    )


def test_beats_match_within_150_ms_from_the_fifth_minute_on():
    truth = reference([10, 301, 302, 303, 304, 305], "VNVVFN")
    result = compare_beats(truth, np.array([301.14, 302, 303.2, 304, 305]), np.array(list("NVVVV")))
    assert (result.qrs, result.v) == (Score(4, 1, 4, 1), Score(1, 1, 1, 2))


def test_s_is_false_on_any_beat_but_an_unknown_or_paced_one():
    truth = reference(range(301, 309), "SSNVFQPN")
    result = compare_beats(truth, np.arange(301.0, 310), np.array(list("SNSSSSSNS")))
    assert result.s == Score(found=1, missed=1, right=1, false=4)


def test_beats_in_unreadable_time_count_as_missed():
    truth = reference([301, 302, 303])
    assert compare_beats(truth, truth.times, truth.labels, np.array([[301.5, 302.5]])).qrs == Score(
        2, 1, 2, 0
    )


def test_af_is_scored_by_the_second_without_flutter():
    truth = reference(af=[[100, 200]], atrial_flutter=[[200, 300]])
    assert kinder_rules.af_duration(truth, np.array([[120.0, 310]])) == Score(80, 20, 80, 10)


def test_short_vf_need_not_be_found_and_vf_in_vt_is_not_false():
    truth = reference(vf=[[10, 20], [30, 33], [40, 50], [60, 63]], vt=[[70, 80]])
    reported = np.array([[18.0, 22], [61, 62], [72, 78], [90, 91]])
    assert kinder_rules.vf_episode_counts(truth, reported) == Score(found=1, missed=1, right=2, false=1)


def test_a_silence_is_false_if_it_holds_a_beat_or_vf():
    truth = reference([1, 4, 5, 7, 20], vf=[[10, 15]])
    silences = np.array([[0.95, 4.05], [4, 7], [7, 20]])
    assert kinder_rules.false_silences(truth, silences).tolist() == [[4, 7], [7, 20]]


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), ("; ", "utf-16")])
def test_st_episodes_are_combined_and_the_kinder_rule_wants_only_large_ones(tmp_path, separator, encoding):
    (tmp_path / "st_episodes.csv").write_text(TABLE.replace(",", separator), encoding)
    truth = read_st_reference(tmp_path / "a.hea")
    assert truth.must_find.tolist() == [[100, 260]]
    assert truth.episodes.rows.tolist() == [[100, 260], [400, 430]]
    assert large_episode_counts(truth, Episodes(np.array([[390, 470], [600, 670]]))) == Score(
        found=0, missed=1, right=1, false=1
    )
    assert read_st_reference(tmp_path / "b.hea") is None  # it starts inside an episode
    assert read_st_reference(tmp_path / "c.hea") is None


@pytest.mark.parametrize("table", [False, True])
def test_st_extrema_are_each_leads_last_in_an_episode(tmp_path, table):
    notes = {100: "(ST0-", 110: "AST0-200", 150: "(ST1+", 160: "AST1+100", 200: "ST0-)", 210: "(ST0-"}
    notes |= {220: "AST0-100", 230: "ST0-)", 260: "ST1+)", 400: "(ST0+"}
    (tmp_path / "a.hea").write_text("a 0 250 107500\n")
    at = 250 * np.array(list(notes))
    wfdb.wrann("a", "atr", at, ["s"] * len(at), aux_note=list(notes.values()), write_dir=str(tmp_path))
    if table:
        (tmp_path / "st_episodes.csv").write_text(TABLE)
    found = read_st_reference(tmp_path / "a.hea").episodes
    assert (found.rows.tolist(), found.extrema_s.tolist()) == ([[100, 260], [400, 430]], [160, 220])


@pytest.mark.parametrize("table", ["", "record,from,to\na,1,2\n", TABLE.replace("150", "nan")])
def test_a_table_without_the_numbers_is_refused(tmp_path, table):
    (tmp_path / "st_episodes.csv").write_text(table)
    with pytest.raises(ScannerError, match="start_s"):
        read_st_reference(tmp_path / "a.hea")


def test_a_records_bias_counts_in_the_sd_of_wave_limits():
    times = np.arange(1.0, 51)
    marks = WaveMarks(times, np.full(50, "N"), times[:, None] + [-0.04, 0.04, 0.35])
    records = [(marks, Beats.at(times, onsets=times - 0.04 + bias_s)) for bias_s in (-0.01, 0.01)]
    onset, offset, _ = score_limits(records)
    assert (onset.mean_ms, onset.sd_ms, onset.record_sd_ms) == pytest.approx((0, 10, 0), abs=0.1)
    assert (offset.marked, offset.measured) == (100, 0)


def test_noise_is_added_on_schedule_at_the_ratio_asked():
    clean, truth = render_beats(steady(70, 500))
    beats = reference(truth.beats.times)
    noise = Recording.from_array(np.random.default_rng(0).normal(0, 3, (2, 25_000)), 250)
    added = samples(add_noise(clean, beats, noise, 6)) - samples(clean)
    assert np.ptp(added[:, during(0, 300)]) == 0
    assert np.ptp(added[:, during(421, 500)], axis=1).max() < 1e-5
    snr = qrs_size_mv(clean, beats) ** 2 / 8 / added[:, during(300, 420)].var(axis=1)
    assert 10 * np.log10(snr) == pytest.approx(6, abs=0.2)
