import pytest

from scanner.core.errors import ScannerError
from scanner.rhythm.criteria import PRESETS, Criteria
from scanner.rhythm.premature import labels_at_limit
from tests.rhythm.streams import findings_of, sinus, stream


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_keeps_its_name_through_storage(name):
    assert Criteria.from_dict(PRESETS[name].to_dict()).preset == name


def test_criteria_of_another_release_still_load():
    criteria = Criteria.from_dict({"pause_s": 2.5, "unheard_of": 1})
    assert (criteria, criteria.preset) == (Criteria(pause_s=2.5), None)
    assert ("Pause, at least", "2.5 s") in criteria.rows()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"pause_s": 0}, "from 1 to 10 s"),
        ({"pause_s": float("nan")}, "not nan"),
        ({"vt_bpm": "100"}, "not '100'"),
        ({"pattern_cycles": 2.5}, "whole number"),
        ({"pause_s": 5}, "longer than a pause"),
        ({"bradycardia_bpm": 100, "tachycardia_bpm": 90}, "above the bradycardia"),
        ({"day_starts_h": 22}, "same hour"),
    ],
)
def test_bad_criteria_are_refused_with_the_cause(values, cause):
    with pytest.raises(ScannerError, match=cause):
        Criteria(**values)


SCANNED = stream(
    *[sinus(10), ("NN", [0.68, 0.9])],  # beat 10 is 15% early
    *[sinus(8), ("SN", [0.6, 0.9])],  # 20 is 25% early
    *[sinus(8), ("SSSN", [0.6, 0.4, 0.6, 0.9])],  # 30 to 32, a run
    *[sinus(8), sinus(10, 0.68)],  # a rise in rate
)


def at_limit(beats, pct):
    labels = labels_at_limit(beats, SCANNED, findings_of(beats).setting, Criteria(premature_pct=pct))
    return beats.replace(labels=labels)


def s_rows(beats):
    return (beats.labels == "S").nonzero()[0].tolist()


@pytest.mark.parametrize(
    ("pct", "expected"), [(10, [10, 20, 30, 31, 32]), (20, [20, 30, 31, 32]), (30, [30, 31, 32])]
)
@pytest.mark.parametrize("before", [10, 20, 50])
def test_the_prematurity_limit_sets_the_s_beats_whatever_it_was_before(before, pct, expected):
    assert s_rows(at_limit(at_limit(SCANNED, before), pct)) == expected


def test_the_prematurity_limit_keeps_the_operators_labels():
    edited = SCANNED.edited.copy()
    edited[[10, 20]] = True
    for pct in (10, 30):
        assert s_rows(at_limit(SCANNED.replace(edited=edited), pct)) == [20, 30, 31, 32]
