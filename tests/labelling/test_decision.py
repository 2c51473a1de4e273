"""What the P waves and the neighbours of a beat add to the networks' probabilities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.labelling.decision import decide, weighed
from scanner.labelling.evidence import Evidence
from scanner.labelling.features import KINDS
from scanner.labelling.rr_features import intervals
from scanner.models.features import Features
from scanner.shapespace.views import VIEWS

SINUS_S, FAST_S = 0.85, 0.38
CALM = [("N", SINUS_S)] * 12
# The probabilities of N, S, V, F and P. A small letter is in doubt.
BELIEFS = {
    "N": (1, 0, 0, 0, 0),
    "S": (0, 1, 0, 0, 0),
    "V": (0, 0, 1, 0, 0),
    "P": (0, 0, 0, 0, 1),
    "n": (0.55, 0.45, 0, 0, 0),
    "s": (0.48, 0.52, 0, 0, 0),
    "x": (0.01, 0.79, 0.2, 0, 0),
    "v": (0.1, 0, 0.6, 0.3, 0),
    "w": (0.6, 0, 0.4, 0, 0),
}


def judged(beats, bits=6, led=False, sinus_p=False, wider=0.3, dominant_s=0.11):
    """The labels of `beats`, each a letter of BELIEFS and its interval, between two stretches of CALM."""
    letters, rr_s = map(np.array, zip(*CALM, *beats, *CALM, strict=True))
    ones = np.ones(len(rr_s))
    probabilities = np.array([BELIEFS[letter] for letter in letters]).T + 1e-4
    features = Features.of(
        shape_bits=bits * ones,
        qrs_over_dominant_log_duration=wider * ones,
        qrs_log_duration=np.log(dominant_s) + wider * ones,
        atrial_led=led * ones,
        atrial_wave_correlation=sinus_p * ones,
        atrial_longer_pr=np.zeros((2, len(ones))),
        sinus_prematurity=np.tile(np.arcsinh(15 * np.log(rr_s / SINUS_S)), (3, 1)),
        overall_correlation=np.tile(sinus_p * ones, (VIEWS, 1)),
    )
    evidence = Evidence(
        0 * ones, np.arange(len(ones)), ones, intervals(rr_s.cumsum()), ones[:, None], features
    )
    final = weighed(probabilities / probabilities.sum(axis=0), evidence)
    assert final.sum(axis=0) == pytest.approx(1)
    return "".join(np.array(KINDS)[decide(final)])[len(CALM) : -len(CALM)]


def fast(letters):
    return [(letter, FAST_S) for letter in letters]


@pytest.mark.parametrize(
    ("letters", "expected"),
    [("VxV", "VVV"), ("VNV", "VNV"), ("VxN", "VNN"), ("SSnSS", "SSSSS"), ("SNS", "SNS")],
)
def test_one_doubtful_beat_does_not_break_a_run_and_a_sure_one_does(letters, expected):
    assert judged(fast(letters)) == expected


def test_a_beat_like_the_dominant_one_captures_the_ventricles():
    assert judged(fast("VxV"), bits=0) == "VNV"


def test_a_run_that_is_narrower_than_the_dominant_beat_must_be_sure():
    assert [judged(fast(run), wider=-0.15) for run in ("vvv", "vv", "VVV")] == ["NNN", "VV", "VVV"]
    assert judged(fast("vvv"), wider=-0.15, dominant_s=0.19) == "VVV"


@pytest.mark.parametrize(
    ("around", "led", "expected"), [("P", False, "V"), ("P", True, "N"), ("N", False, "N")]
)
def test_a_doubtful_wide_beat_amid_pacing_is_v_unless_a_p_wave_leads_it(around, led, expected):
    steady = [(around, SINUS_S)] * 6
    assert judged([*steady, ("w", 0.55), *steady], led=led) == around * 6 + expected + around * 6


def test_three_doubtful_beats_make_no_svt():
    assert judged(fast("sss")).count("S") in (1, 2)


@pytest.mark.parametrize(("sinus_p", "expected"), [(False, "S"), (True, "N")])
def test_a_tachycardia_that_starts_at_a_stroke_is_svt_unless_the_sinus_p_wave_leads_it(sinus_p, expected):
    assert judged(fast("S" + "N" * 20), sinus_p=sinus_p)[1:] == expected * 20


def test_a_slow_beat_is_premature_only_if_it_is_early():
    assert judged([("x", 1.2)] * 8 + [("N", 1.2), ("x", 0.95), ("N", 1.2)]) == "N" * 9 + "SN"


def test_the_beat_after_an_interpolated_pvc_is_not_premature():
    assert judged([("V", 0.42), ("s", 0.5)]) == "VN"
    assert judged([("V", 0.6), ("s", 0.7)]) == "VS"


@pytest.mark.parametrize(
    ("rr_s", "led", "expected"), [(1.3, False, "V"), (1.3, True, "N"), (0.8, False, "V"), (0.8, True, "F")]
)
def test_a_wide_beat_that_a_sinus_p_wave_leads_is_conducted_in_part_or_whole(rr_s, led, expected):
    assert judged([("v", rr_s)], led=led, sinus_p=led) == expected


@given(st.lists(st.tuples(st.sampled_from(list(BELIEFS)), st.floats(0.2, 2)), min_size=1, max_size=30))
def test_a_sure_v_beat_stays_v_and_a_sure_conducted_one_never_becomes_it(beats):
    for (letter, _), label in zip(beats, judged(beats), strict=True):
        assert letter not in "NSV" or (label == "V") == (letter == "V")
