import numpy as np
import pytest

from scanner.rhythm.events import V_KINDS
from tests.rhythm.streams import PAC, PVC, amid_sinus, findings_of, found, said, sinus, stream, with_families

RESUME = ("N", 1.0)


def test_normal_rhythm_has_no_events():
    assert not found(sinus(300)).events


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([PVC], ["PVC, coupling 500 ms, 38% early"]),
        ([PAC], ["PAC, coupling 550 ms, 31% early"]),
        ([("VN", [0.44, 0.42])], ["Interpolated PVC, coupling 440 ms, 45% early"]),
        ([("V", 1.1)], ["Ventricular escape, after 1.1 s"]),
        ([("VV", [0.5, 0.4]), RESUME], ["PVC couplet, 150/min"]),
        ([("SS", 0.5), RESUME], ["PAC couplet, 120/min"]),
        ([("VVV", 0.6), RESUME], ["VT, 3 beats, 100/min"]),
        ([("VVV", 0.61), RESUME], ["Slow ventricular run, 3 beats, 98/min"]),
        ([("SSS", 0.6), RESUME], ["SVT, 3 beats, 100/min"]),
        ([("SSSS", 0.63), RESUME], ["PAC run, 4 beats, 95/min"]),
        ([("V" * 7, [0.5] + [60 / 168] * 6), RESUME], ["VT, 7 beats, 168/min"]),
        ([PVC] * 2, ["PVC, coupling 500 ms, 38% early"] * 2),
    ],
)
def test_each_ectopic_pattern_is_described(parts, expected):
    assert [event.description for event in amid_sinus(*parts).events] == expected


def test_a_run_lasts_from_its_first_beat_to_its_last():
    (event,) = amid_sinus(("VVVV", 0.5), RESUME).events
    assert (event.start, event.end, event.beats, event.rate_bpm) == pytest.approx((16.5, 18.0, 4, 120))


@pytest.mark.parametrize(("beats", "name"), [(60, "VT"), (61, "Sustained VT")])
def test_vt_is_sustained_from_thirty_seconds(beats, name):
    assert said(amid_sinus(("V" * beats, 0.5)), "vt")[0].startswith(f"{name}, {beats} beats")


def test_runs_rank_by_length_and_then_by_rate():
    findings = amid_sinus(("VVV", 0.4), sinus(), ("VVVV", 0.55), sinus(), ("VVVV", 0.5))
    assert said(findings, "vt") == ["VT, 4 beats, 120/min", "VT, 4 beats, 109/min", "VT, 3 beats, 150/min"]


def test_a_long_slow_run_does_not_hide_a_tachycardia_inside_it():
    findings = amid_sinus(("V" * 20, 0.9), ("V" * 5, 0.33), ("V" * 10, 0.9))
    assert said(findings, "vt") == ["VT, 6 beats, 182/min"]
    assert sum(event.beats for event in findings.events.of_kind(*V_KINDS)) == 35


@pytest.mark.parametrize("late_s", [1.5, 2.5])
def test_an_escape_beat_does_not_slow_the_vt_before_it(late_s):
    findings = amid_sinus(("VVVVV", [0.5, 0.36, 0.36, 0.36, late_s]))
    assert said(findings, "vt") == ["VT, 4 beats, 167/min"]
    assert len(findings.events.of_kind("ventricular_escape")) == 1


def test_two_v_beats_with_a_pause_between_are_no_couplet():
    assert list(amid_sinus(("VV", [0.5, 2.5])).events.counts()) == ["pause", "ventricular_escape", "pvc"]


def test_a_very_slow_escape_rhythm_is_still_a_run():
    assert said(amid_sinus(("VVVV", 2.4)), "slow_ventricular_run") == [
        "Slow ventricular run, 4 beats, 25/min"
    ]


def test_the_vt_limit_is_a_criterion():
    assert list(amid_sinus(("VVV", 0.55), RESUME, vt_bpm=120).events.counts()) == ["slow_ventricular_run"]


@pytest.mark.parametrize(("kind", "cycle"), [("bigeminy", [PVC]), ("trigeminy", [PVC, sinus(1)])])
def test_a_pattern_needs_three_cycles(kind, cycle):
    assert amid_sinus(*cycle * 2).events.counts() == {"pvc": 2}
    findings = amid_sinus(*cycle * 3)
    assert findings.events.counts() == {kind: 1, "pvc": 3}
    assert findings.events[0].beats == 3


def test_a_couplet_ends_bigeminy():
    findings = amid_sinus(*[PVC] * 4, ("VVN", [0.5, 0.5, 1.0]), *[PVC] * 3)
    assert [event.beats for event in findings.events.of_kind("bigeminy")] == [4, 3]


def test_frequent_pvcs_are_six_within_a_minute():
    assert not said(amid_sinus(*[PVC, sinus(5)] * 5), "frequent_pvcs")
    assert not said(amid_sinus(*[PVC, sinus(14)] * 12), "frequent_pvcs")
    assert said(amid_sinus(*[PVC, sinus(5)] * 6), "frequent_pvcs") == ["Frequent PVCs, 6 a minute"]


@pytest.mark.parametrize(
    ("families", "waves", "forms"),
    [
        ([0], None, 1),
        ([0, 1], None, 2),
        ([0, 1], [0], 1),
        ([0] * 6 + [1] * 2, None, 1),
        ([0, 0, 1, 1], None, 2),
    ],
    ids=["one family", "two forms", "two families that look alike", "too few of the second", "in pairs"],
)
def test_multiform_needs_two_real_forms(families, waves, forms):
    findings = findings_of(with_families(stream(*[sinus(), PVC] * 8, sinus()), families, waves))
    assert findings.pvc_forms == forms
    assert len(said(findings, "multiform_pvc")) == forms - 1


def test_pvcs_in_noise_make_no_form():
    beats = with_families(stream(*[sinus(), PVC] * 8, sinus()), [0, 1])
    findings = findings_of(beats.replace(clean=np.column_stack([beats.families == 0] * 2)))
    assert (findings.pvc_forms, said(findings, "multiform_pvc")) == (1, [])


def test_forms_that_never_share_a_minute_still_give_one_event():
    findings = findings_of(with_families(stream(*[sinus(100), PVC] * 8), [0, 1]))
    assert said(findings, "multiform_pvc") == ["Multiform PVCs, unlike the PVC before"]


def test_noise_cuts_a_run_and_hides_the_beats_in_it():
    findings = amid_sinus(("V" * 8, 0.5), RESUME, noise=[[17.8, 18.2]])
    assert [event.beats for event in findings.events.of_kind("vt")] == [4, 3]
