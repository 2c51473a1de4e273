import numpy as np
import pytest

from scanner.core.beats import Beats
from tests.rhythm.streams import amid_sinus, findings_of, found, said, sinus, stream


@pytest.mark.parametrize(
    ("rr_s", "expected"),
    [
        (1.19, []),
        (1.6, ["Missed beat, 1.60 s, 2.0 × the expected RR"]),
        (1.99, ["Missed beat, 1.99 s, 2.5 × the expected RR"]),
        (2.0, ["Pause, 2.00 s"]),
        (3.99, ["Pause, 3.99 s"]),
        (4.0, ["Asystole, 4.00 s"]),
    ],
)
def test_a_long_interval_is_exactly_one_event(rr_s, expected):
    assert [event.description for event in amid_sinus(("N", rr_s)).events] == expected


def test_a_compensatory_pause_is_no_missed_beat():
    assert not said(amid_sinus(("VN", [0.4, 1.3])), "missed_beat")
    assert said(amid_sinus(("VN", [0.4, 1.7])), "missed_beat")


def test_a_rhythm_that_stays_slow_has_missed_nothing():
    assert not said(found(sinus(20, 0.6), sinus(20, 1.0)), "missed_beat")


@pytest.mark.parametrize("kind", ["gaps", "noise", "vf"])
def test_no_pause_spans_blocked_time(kind):
    findings = amid_sinus(("N", 10.0), **{kind: [[16.5, 25.5]]})
    assert list(findings.events.counts()) == ["vf" if kind == "vf" else "unreadable"]


def test_silence_after_vf_is_asystole_though_no_beat_ends_it():
    findings = found(sinus(), vf=[[16.3, 30]], duration_s=50)
    assert said(findings, "asystole") == ["Asystole, at least 20 s"]


def test_a_short_silence_beside_noise_is_no_pause():
    assert list(amid_sinus(("N", 10.0), noise=[[18.5, 23.5]]).events.counts()) == ["unreadable"]


def test_a_pause_in_af_says_so_and_af_has_no_missed_beats():
    parts = [sinus(), ("N", 1.7), sinus(), ("N", 2.5), sinus(), ("N", 3.0), sinus()]
    findings = found(*parts, marks=[("af", 1, 53)])
    assert said(findings, "pause", "missed_beat") == ["Pause, 3.00 s, after AF ends", "Pause, 2.50 s, in AF"]


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (sinus(40, 1.5), ["Bradycardia", "down to 40/min"]),
        (sinus(100, 0.4), ["Tachycardia", "up to 150/min"]),
        (sinus(9, 1.5), []),
        (sinus(30, 0.4), []),
        (sinus(60, 1.2), []),
        (sinus(100, 0.5), []),
    ],
    ids=["slow", "fast", "briefly slow", "briefly fast", "exactly 50", "exactly 120"],
)
def test_rate_episodes_pass_the_limit_for_fifteen_seconds(part, expected):
    words = [text.split(", ") for text in said(amid_sinus(part), "bradycardia", "tachycardia")]
    assert [word for facts in words for word in facts[::2]] == expected


def test_hysteresis_keeps_a_wavering_episode_whole():
    parts = [sinus(30, 1.3), sinus(20, 1.15), sinus(30, 1.3)]
    assert len(said(amid_sinus(*parts), "bradycardia")) == 1
    assert len(said(amid_sinus(*parts, hysteresis_bpm=0), "bradycardia")) == 2


def test_one_pause_makes_no_bradycardia():
    assert not said(amid_sinus(sinus(20, 1.1), ("N", 3.9), sinus(20, 1.1)), "bradycardia")


def test_an_escape_rhythm_too_slow_to_have_a_rate_is_all_asystole():
    assert amid_sinus(("N" * 5, 5.0)).events.counts() == {"asystole": 5}


def test_a_fast_rate_in_af_says_so():
    (text,) = said(amid_sinus(sinus(100, 0.4), marks=[("af", 16, 56)]), "tachycardia")
    assert text.endswith("up to 150/min, in AF")


@pytest.mark.parametrize(("width_s", "count", "events"), [(0.13, 30, 1), (0.12, 30, 0), (0.13, 4, 0)])
def test_widening_is_judged_against_the_first_beats(width_s, count, events):
    widths_s = np.repeat([0.09, width_s, 0.09], [150, count, 50])
    findings = findings_of(stream(sinus(len(widths_s)), qrs_s=widths_s))
    assert [text[:31] for text in said(findings, "qrs_widening")] == [
        "QRS widening, 130 ms from 90 ms"
    ] * events


def test_ectopic_beats_do_not_count_towards_widening():
    beats = stream(
        sinus(150), ("NVV" * 4, 0.7), sinus(50), qrs_s=np.repeat([0.09, 0.14, 0.09], [150, 12, 50])
    )
    assert not said(findings_of(beats), "qrs_widening")


def test_a_slow_drift_in_width_is_found():
    widths_s = np.concatenate([np.full(100, 0.09), np.linspace(0.09, 0.15, 3000)])
    assert len(said(findings_of(stream(sinus(3100), qrs_s=widths_s)), "qrs_widening")) == 1


def test_no_beats_in_no_signal_is_only_unreadable():
    findings = findings_of(Beats.at([]), duration_s=60, gaps=[[0, 60]])
    assert [event.description for event in findings.events] == ["Unreadable, no signal, 1 min"]
