import numpy as np
import pytest

from scanner.measure.intervals import intervals
from scanner.measure.missing import Missing
from scanner.measure.summary import summarise
from scanner.rhythm.track import Rhythm, Track
from tests.rhythm.hearts import (
    BLOCKED_PAC,
    PVC,
    Cycle,
    amid_sinus,
    fibrillation,
    flutter,
    found,
    kinds,
    ratio,
    sinus,
    without_p,
)
from tests.rhythm.streams import judged, relabelled, said

RHYTHMS = {
    "af": fibrillation(25),
    "flutter": flutter(40),
    "svt": without_p(10, 0.4, "unseen", "S"),
    "junctional": without_p(12, 1.3),
    "paced": without_p(12, 0.85, "unseen", "P"),
    "ventricular": without_p(6, 0.4, "unseen", "V"),
    "asystole": [Cycle(6.0)],
    "unknown": without_p(30, 0.8, "unseen"),
}


@pytest.mark.parametrize("kind", RHYTHMS)
def test_each_rhythm_has_its_stretch_however_brief(kind):
    findings = amid_sinus(RHYTHMS[kind])
    assert kinds(findings) == ["sinus", kind, "sinus"]
    length_s = sum(cycle.length_s for cycle in RHYTHMS[kind])
    assert (findings.rhythms[1].start, findings.rhythms[1].end) == pytest.approx(
        (24.5, 24.5 + length_s), abs=1.6
    )
    assert not findings.events.of_kind("af", "flutter")


@pytest.mark.parametrize(
    ("part", "kind"), [(sinus(12), "sinus"), (fibrillation(14), "af"), (flutter(25), "flutter")]
)
def test_a_strip_of_ten_seconds_has_its_rhythm_from_end_to_end(part, kind):
    findings = found(part)
    assert findings.rhythms == [Rhythm(kind, 0.0, findings.duration_s)]


def test_sinus_rhythm_goes_on_through_ectopy_and_stops_at_noise():
    findings = amid_sinus(PVC * 10, BLOCKED_PAC, sinus(), noise=[[50, 55]])
    assert findings.rhythms[:2] == [Rhythm("sinus", 0, 50), Rhythm("unreadable", 50, 55)]
    assert kinds(findings)[2:] == ["sinus"]


def test_a_slow_rhythm_whose_p_waves_cannot_be_seen_is_not_called_junctional():
    assert kinds(found(without_p(40, 1.3, "unseen"))) == ["unknown"]
    assert said(amid_sinus(without_p(12, 1.25)), "junctional_rhythm") == ["Junctional rhythm, 48/min, 14 s"]


@pytest.mark.parametrize(
    ("ratios", "conduction", "bpm"), [(2, "2:1", 150), (4, "4:1", 75), ([2, 4], "variable", 100)]
)
def test_flutter_has_its_atrial_rate_and_conduction(ratios, conduction, bpm):
    (event,) = amid_sinus(flutter(120, ratios)).events.of_kind("flutter", "af")
    assert (event.kind, event.subtype, event.atrial_bpm) == ("flutter", conduction, 300)
    assert event.rate_bpm == pytest.approx(bpm, abs=3)


def test_a_moment_of_flutter_does_not_part_af_and_a_long_spell_does():
    assert kinds(amid_sinus(fibrillation(80), flutter(40), fibrillation(81))) == ["sinus", "af", "sinus"]
    assert kinds(amid_sinus(fibrillation(80), flutter(120), fibrillation(81)))[1:4] == ["af", "flutter", "af"]


def test_the_track_follows_edits_marks_and_verdicts():
    assert kinds(relabelled(amid_sinus(), slice(20, 26), "V")) == ["sinus", "ventricular", "sinus"]
    assert kinds(amid_sinus(flutter(120), marks=[("af", 20, 80)])) == ["sinus", "af", "sinus"]
    findings = amid_sinus(flutter(120))
    assert kinds(judged(findings, findings.events.of_kind("flutter")[0], "rejected"))[1] == "unknown"


def test_nn_intervals_and_hrv_come_from_sinus_rhythm_only():
    others = ratio(1, 1, 20), without_p(30, 1.3), BLOCKED_PAC, flutter(60, 3)
    findings = found(*(sinus(150) + other for other in others), sinus(150))
    assert np.unique(intervals(findings, "NN")[1].round()).tolist() == [800]
    assert summarise(findings, None).hrv.sdnn_ms == pytest.approx(0, abs=1e-6)
    assert summarise(found(without_p(900, 0.8, "unseen")), None).hrv == Missing(
        "no sinus rhythm could be seen"
    )


def test_a_track_is_a_sequence_that_can_be_searched():
    track = Track.of({"sinus": np.array([[0.0, 30]]), "af": np.array([[10.0, 20]])}, 40.0)
    assert [(r.kind, r.end) for r in track] == [("sinus", 10), ("af", 20), ("sinus", 30), ("unknown", 40)]
    assert [track.at(time_s) for time_s in (-1, 10, 99)] == [track[0], track[1], track[-1]]
    assert track.between(10, 25) == track[1:3]
    assert track.time_in("af", "unknown").tolist() == [[10, 20], [30, 40]]
    assert track.seconds() == {"sinus": 20, "af": 10, "unknown": 10}
    with pytest.raises(IndexError):
        track[4]
