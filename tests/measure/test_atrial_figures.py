"""The figures of AF, flutter, PR and AV block, and the rhythm in words."""

import pytest

from scanner.measure.missing import OLDER_STUDY, Missing
from scanner.measure.moment import rhythm_at
from scanner.measure.summary import summarise
from scanner.rhythm.events import PACEMAKER_FAULTS
from tests.rhythm import streams
from tests.rhythm.hearts import (
    BLOCKED_PAC,
    amid_sinus,
    complete,
    fibrillation,
    flutter,
    found,
    ratio,
    sinus,
    wenckebach,
    without_p,
)

FROM_P_WAVES = ("pr", "av_block", "junctional_rhythm", "blocked_pacs")


def summary(*parts, **options):
    return summarise(found(*parts, **options), None)


def test_af_and_flutter_have_a_burden_each_and_one_together():
    figures = summary(sinus(150), flutter(300), sinus(150), fibrillation(170), sinus(150))
    af, fast, both = figures.af, figures.flutter, figures.af_or_flutter
    assert (af.episodes, fast.episodes, both.episodes) == (1, 1, 2)
    assert (af.burden_pct, fast.burden_pct, both.burden_pct) == pytest.approx((20, 20, 40), abs=1)
    assert (fast.atrial_bpm, fast.conduction) == (pytest.approx(300), "2:1")
    assert (fast.rate_mean_bpm, af.rate_mean_bpm) == pytest.approx((150, 85), abs=4)
    assert af.rate_max_bpm < 125
    assert figures.total.flutter_s == pytest.approx(fast.total_s)
    assert figures.p_waves.seen_pct == pytest.approx(60, abs=1)


def test_a_spell_too_brief_for_an_event_has_a_share_but_no_burden():
    figures = summary(sinus(150), flutter(300), sinus(150), flutter_min_s=200)
    assert (figures.flutter.burden_pct, figures.flutter.rate_mean_bpm) == (0, Missing("no flutter"))
    assert figures.rhythm_shares["flutter"].share_pct == pytest.approx(100 / 3, abs=1)
    assert sum(share.share_pct for share in figures.rhythm_shares.values()) == pytest.approx(100)


def test_block_is_counted_by_degree_and_type():
    parts = [
        wenckebach(4),
        ratio(1, 1, 10),
        ratio(1, 1, 6),
        ratio(1, 2, 2),
        complete(30),
        sinus(80, pr_s=0.26),
    ]
    figures = summary(sinus(40), *(cycles for part in parts for cycles in (part, sinus(40))))
    block, types = figures.av_block, figures.av_block.second_by_type
    assert (block.first.count, block.third.count) == (1, 1)
    assert (types["mobitz_1"], types["two_to_one"], types["high_grade"]) == (1, 2, 1)
    assert block.second.count == sum(types.values())
    assert block.blocked_p_waves == figures.findings.p_waves.blocked.sum()
    assert block.total_s == pytest.approx(figures.total.av_block_s) == pytest.approx(74, abs=2)
    assert (figures.pr.median_ms, figures.pr.min_ms, figures.pr.max_ms) == pytest.approx((160, 160, 260))


def test_junctional_rhythm_and_blocked_pacs_are_tallied():
    figures = summary(sinus(), without_p(20, 1.3), sinus(), BLOCKED_PAC, sinus())
    assert (figures.junctional_rhythm.count, figures.blocked_pacs.count) == (1, 1)
    assert (figures.total.junctional_s, figures.total.blocked_pacs) == (pytest.approx(26, abs=2), 1)
    assert figures.pr.measured_pct == pytest.approx(100 * 91 / 111)
    assert figures.av_block.second.count == 0 and set(figures.unmeasured_kinds) == set(PACEMAKER_FAULTS)


@pytest.mark.parametrize(
    ("parts", "reason"),
    [
        ([fibrillation(400)], "atrial fibrillation"),
        ([flutter(400)], "atrial flutter"),
        ([without_p(200, 0.8, "unseen", "P")], "paced rhythm"),
        ([sinus(20), without_p(200, 0.6, "unseen")], "P waves could hardly be seen"),
    ],
)
def test_where_p_waves_do_not_show_block_is_not_measured(parts, reason):
    figures = summary(*parts)
    assert {getattr(figures, name) for name in FROM_P_WAVES} == {Missing(reason)}
    assert figures.hourly[0].av_block_s == figures.rhythm_shares["av_block_2"] == Missing(reason)


def test_a_block_that_was_found_counts_however_little_else_showed():
    figures = summary(sinus(15), ratio(1, 1, 5), sinus(15), without_p(400, 0.6, "unseen"))
    assert figures.av_block.second.count == 1 and figures.p_waves.seen_pct < 15


def test_a_strip_has_a_pr_but_is_too_short_for_first_degree_block():
    figures = summary(sinus(12, pr_s=0.26))
    assert figures.pr.median_ms == pytest.approx(260)
    assert figures.av_block.first == Missing("under 30 s with P waves")
    broken = summary(*[sinus(20, pr_s=0.26), without_p(30, 0.6, "unseen")] * 4)
    assert broken.av_block.first == Missing("a long PR, but never seen for 30 s on end")


def test_a_study_whose_atria_were_not_read_measures_none_of_it():
    figures = summarise(streams.found(streams.sinus(200)), None)
    assert {getattr(figures, n) for n in (*FROM_P_WAVES, "flutter", "af_or_flutter")} == {OLDER_STUDY}
    assert figures.total.flutter_s == figures.daily[0].pr_ms == OLDER_STUDY
    assert figures.af.burden_pct == 0


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (ratio(1, 1, 60), "Second-degree AV block, 2:1, 38/min"),
        (wenckebach(30), "Second-degree AV block, Mobitz I, 56/min"),
        (sinus(120, pr_s=0.26), "Sinus rhythm with first-degree AV block, PR 260 ms, 75/min"),
        (flutter(250), "Atrial flutter, 2:1 conduction, 150/min"),
        (without_p(80, 1.25), "Junctional rhythm, 48/min"),
        (without_p(160, 0.6, "unseen"), "Rhythm not classified, 100/min"),
        (BLOCKED_PAC * 70, "Sinus rhythm with blocked PACs, 44/min"),
    ],
)
def test_the_rhythm_at_a_moment_is_that_of_the_track(part, expected):
    words = rhythm_at(amid_sinus(part), 70, nearby=False)
    assert words.replace("37/", "38/") == expected  # 37.5 may round either way


def test_sinus_rhythm_beside_a_block_keeps_its_own_rate():
    findings = amid_sinus(ratio(1, 1, 60))
    words = rhythm_at(findings, findings.events.of_kind("av_block_2")[0].start - 0.3)
    assert words.startswith("Sinus rhythm, 75/min. Within 30 s: Second-degree AV block, 2:1")
    assert summarise(findings, None).predominant_rhythm == "Second-degree AV block"
