import json

import numpy as np
import pytest

from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.measure.summary import summarise
from scanner.rhythm.criteria import PRESETS, Criteria
from scanner.rhythm.marks import Mark
from scanner.rhythm.review import Review
from scanner.rhythm.verdicts import Verdict
from scanner.study.details import read_details, to_json
from tests.rhythm.streams import PVC, amid_sinus, findings_of, found, judged, relabelled, said, sinus, stream

RUN = ("VVVVN", [0.5, 0.5, 0.5, 0.5, 1.0])


def test_a_verdict_survives_other_edits_and_new_criteria():
    findings = amid_sinus(RUN, sinus(), ("N", 3.5))
    findings = judged(judged(findings, findings.events[0], "confirmed"), findings.events[1], "rejected")
    findings = relabelled(findings, [5], "S")
    findings = findings.updated(findings.beats, PRESETS["Athlete"], findings.review, None)
    assert [(event.kind, event.verdict) for event in findings.events] == [("vt", "confirmed"), ("pac", "")]
    assert [event.kind for event in findings.rejected] == ["pause"]


@pytest.mark.parametrize(
    ("part", "criteria"),
    [(("N", 3.5), {"asystole_s": 3}), (("N", 1.8), {"pause_s": 1.5}), (RUN, {"vt_bpm": 130})],
    ids=["pause to asystole", "missed beat to pause", "VT to slow run"],
)
def test_a_rejection_holds_when_criteria_give_the_event_another_name(part, criteria):
    findings = amid_sinus(part)
    (event,) = findings.events
    findings = judged(findings, event, "rejected")
    findings = findings.updated(findings.beats, Criteria(**criteria), findings.review, None)
    assert not findings.events
    (renamed,) = findings.rejected
    assert renamed.kind != event.kind
    assert len(judged(findings, renamed, "").events) == 1


def test_a_verdict_follows_a_run_that_grows_a_little_but_not_one_that_trebles():
    findings = amid_sinus(("VVVV", 0.5), sinus(10, 0.5))
    findings = judged(findings, findings.events[0], "rejected")
    assert not said(relabelled(findings, [24], "V"), "vt")
    assert said(relabelled(findings, list(range(24, 34)), "V"), "vt") == ["VT, 14 beats, 120/min"]


def test_a_verdict_can_be_taken_back():
    findings = amid_sinus(PVC)
    rejected = judged(findings, findings.events[0], "rejected")
    assert not rejected.events
    assert judged(rejected, rejected.rejected[0], "").events == findings.events


def test_the_beats_of_a_rejected_run_leave_the_counts():
    findings = amid_sinus(RUN, sinus(), PVC)
    summary = summarise(judged(findings, findings.events[0], "rejected"), None)
    assert (summary.ventricular.beats, summary.ventricular.runs, summary.beats.by_label["Q"]) == (1, 0, 4)


def test_rejecting_a_pvc_removes_what_was_built_on_it():
    findings = amid_sinus(("VN", [0.3, 1.3]), PVC, PVC)
    assert findings.events.counts() == {"r_on_t": 1, "bigeminy": 1, "pvc": 3}
    rejected = judged(findings, findings.events.of_kind("pvc")[0], "rejected")
    assert rejected.events.counts() == {"pvc": 2}
    assert judged(rejected, rejected.rejected[0], "confirmed").events.counts() == findings.events.counts()


def test_marked_noise_removes_events_until_it_is_marked_readable():
    noise, readable = ("noise", 16.2, 18.9), ("readable", 10, 30)
    assert list(amid_sinus(("N", 3.0), marks=[noise]).events.counts()) == ["unreadable"]
    assert list(amid_sinus(("N", 3.0), marks=[noise, readable]).events.counts()) == ["pause"]


def test_no_mark_makes_a_gap_readable():
    findings = amid_sinus(("N", 10.0), gaps=[[16.5, 25.5]], marks=[("readable", 0, 40)])
    assert list(findings.events.counts()) == ["unreadable"]


def test_the_later_af_mark_wins_and_marked_af_counts_at_any_length():
    findings = found(sinus(200), marks=[("af", 10, 100), ("not_af", 20, 60)])
    assert findings.af.tolist() == [[10, 20], [60, 100]]


def test_af_is_one_episode_across_noise_but_its_burden_leaves_the_noise_out():
    findings = found(sinus(200), marks=[("af", 10, 100)], noise=[[40, 50]])
    assert said(findings, "af") == ["AF, 1 min 30 s, mean 75/min"]
    assert spans.total_s(findings.af) == 80


def test_rejected_af_can_be_taken_back_or_confirmed():
    beats = stream(sinus(), ("N" * 300, np.random.default_rng(0).uniform(0.4, 1.2, 300)), sinus())
    findings = findings_of(beats.replace(p_wave=np.zeros(len(beats))))
    (episode,) = findings.events.of_kind("af")
    rejected = judged(findings, episode, "rejected")
    assert not len(rejected.af)
    for verdict in ("", "confirmed"):
        assert judged(rejected, episode, verdict).af.tolist() == findings.af.tolist()


def test_rejected_af_leaves_the_burden():
    findings = found(sinus(200), marks=[("af", 10, 100)])
    assert summarise(judged(findings, findings.events[0], "rejected"), None).af.burden_pct == 0


def test_rejected_vf_is_neither_asystole_nor_noise():
    findings = amid_sinus(("N", 10.0), vf=[[16.5, 25.5]])
    after = judged(findings, findings.events[0], "rejected")
    assert not after.events and after.rhythms.at(20).kind == "unknown"


def test_vf_that_format_1_rejected_is_unreadable():
    findings = amid_sinus(("N", 10.0), vf=[[16.5, 25.5]])
    review = Review(verdicts=(Verdict("vf", 16.5, 25.5, "rejected"),))
    assert list(findings.updated(findings.beats, findings.criteria, review, None).events.counts()) == [
        "unreadable"
    ]


def test_a_review_survives_json():
    review = Review((Mark("noise", 1, 2.5),), (Verdict("st_depression", 3, 90, "confirmed", "V5"),))
    stored = read_details(json.loads(to_json({"marks": review.marks, "verdicts": review.verdicts})))
    assert Review(stored["marks"], stored["verdicts"]) == review


@pytest.mark.parametrize("mark", [("hiccup", 0, 1), ("af", 2, 2), ("af", 0, float("nan"))])
def test_a_bad_mark_is_refused(mark):
    with pytest.raises(ScannerError):
        Mark(*mark)
