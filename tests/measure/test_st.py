import numpy as np
import pytest

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.clock import DAY_S
from scanner.measure.st import analyse_st
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.events import ST_KINDS
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study import edits
from scanner.study.scanning import scan_recording
from tests.rhythm.streams import WAVES, relabelled
from tests.signals import samples, scanned, times_of

TIMES = steady(70, 900)


def shift(*corners):
    """µV in the first lead at each beat, from pairs of time and level."""
    return np.interp(TIMES, *zip(*corners, strict=True))[:, None] * [1, 0]


def findings_with(names="normal", **options):
    return scanned(samples(render_beats(TIMES, names, **options).recording))


@pytest.mark.parametrize(("peak_uv", "kind"), [(-200, "st_depression"), (200, "st_elevation")])
def test_an_episode_is_measured_from_the_patients_own_level(peak_uv, kind):
    findings = findings_with(st_uv=-150 + shift((300, 0), (400, peak_uv), (500, peak_uv), (600, 0)))
    (event,) = findings.events.of_kind(*ST_KINDS)
    assert (event.kind, event.lead) == (kind, "ECG1")
    assert (event.start, event.end, event.severity) == pytest.approx((350, 550, 200), abs=20)


@pytest.mark.parametrize(
    "corners",
    [((300, 0), (400, -75), (500, -75), (600, 0)), ((300, 0), (320, -200), (335, -200), (355, 0))],
    ids=["shallow", "brief"],
)
def test_a_lesser_change_is_no_episode(corners):
    assert not findings_with(st_uv=shift(*corners)).events.of_kind(*ST_KINDS)


@pytest.mark.parametrize(("apart_s", "count"), [(30, 1), (120, 2)])
def test_episodes_under_a_minute_apart_are_one(apart_s, count):
    one = np.array([(200, 0), (230, -200), (350, -200), (380, 0)])
    findings = findings_with(st_uv=shift(*one, *(one + (150 + apart_s, 0))))
    assert len(findings.events.of_kind(*ST_KINDS)) == count


def test_a_sudden_step_with_the_qrs_is_posture_and_without_it_an_episode():
    step_uv = shift((400, 0), (403, -180))
    turned = findings_with(st_uv=step_uv, gains=1 + shift((400, 0), (403, -0.35)))
    assert not turned.events.of_kind(*ST_KINDS)
    assert [step.time_s for step in turned.st.steps] == pytest.approx([400], abs=15)
    assert times_of(findings_with(st_uv=step_uv), *ST_KINDS) == pytest.approx(np.array([[400, 900]]), abs=15)


def test_an_episode_after_a_turn_is_measured_from_the_new_level():
    st_uv = shift((200, 0), (203, 150), (500, 150), (560, -50), (700, -50), (760, 150))
    (event,) = findings_with(st_uv=st_uv, gains=1 + shift((200, 0), (203, -0.35))).events.of_kind(*ST_KINDS)
    assert (event.kind, event.severity) == ("st_depression", pytest.approx(200, abs=25))


def test_ventricular_and_paced_beats_are_not_measured():
    names = ("normal", "normal", "pvc")
    recording, _ = render_beats(steady(70, 300, names), names)
    expected_uv = np.nanmedian(findings_with().st.level_uv, axis=0)
    assert np.nanmedian(scanned(samples(recording)).st.level_uv, axis=0) == pytest.approx(expected_uv, abs=20)
    with scan_recording(recording) as study:
        study.relabel(np.flatnonzero(study.beats.labels == "N"), "P")
        assert np.isnan(study.findings.st.level_uv).all()


def test_redelineating_a_class_measures_its_episodes_again():
    recording, _ = render_beats(TIMES, st_uv=shift((300, 0), (400, -200), (500, -200), (600, 0)))
    with scan_recording(recording) as study:
        before = list(study.events.of_kind(*ST_KINDS))
        assert len(before) == 1
        edits.redelineate(study, np.flatnonzero(study.beats.classes == 0), {"st_points": 520})  # past the T
        assert not study.events.of_kind(*ST_KINDS)
        study.undo()
        assert study.events.of_kind(*ST_KINDS) == before


@pytest.mark.parametrize("rows", [slice(0, 8), slice(420, 470), slice(-8, None)])
def test_trends_after_an_edit_equal_those_from_scratch(rows):
    before = findings_with(st_uv=shift((300, 0), (400, -200), (500, -200), (600, 0)))
    after = relabelled(before, rows, "V")
    anew = after.updated(after.beats, after.criteria, after.review, None)
    assert not np.array_equal(after.st.level_uv, before.st.level_uv, equal_nan=True)
    assert after.st.episodes == anew.st.episodes
    for name in ("level_uv", "slope_uv_s", "reference_uv"):
        assert np.array_equal(getattr(after.st, name), getattr(anew.st, name), equal_nan=True)


@pytest.mark.parametrize("edited_s", [0, DAY_S - 3000, DAY_S - 30, DAY_S + 30, 2.4 * DAY_S])
def test_the_reference_level_carries_over_from_day_to_day_with_or_without_an_edit(edited_s):
    """The patient turns over just before the first day ends, and has an episode across the second's end."""
    times = np.arange(1, 2.5 * DAY_S, 2.0)
    turned = times > DAY_S - 20
    st_uv = 200 * turned + np.interp(times - 2 * DAY_S, [-200, -100, 100, 200], [0, -200, -200, 0])
    st_uv += np.random.default_rng(0).normal(0, 10, len(times))
    signatures = WAVES[turned.astype(int)] // 2
    both = np.column_stack([st_uv, st_uv])
    beats = Beats.at(times, st_uv=both, st_slope_uv_s=both, signatures=signatures)

    def analysed(beats, *earlier):
        return analyse_st(beats, spans.empty(), 2.5 * DAY_S, Criteria(), 1, *earlier)

    before = analysed(beats)
    assert [step.time_s for step in before.steps] == [DAY_S - 20]
    assert [(e.start, e.end) for e in before.episodes] == [
        pytest.approx(np.add(2 * DAY_S, (-150, 150)), abs=20)
    ]
    changed = np.array([[edited_s, edited_s + 600]])
    beats = beats.replace(st_uv=both + 70 * spans.contains(changed, times)[:, None])
    after, anew = analysed(beats, before, changed), analysed(beats)
    assert np.array_equal(after.reference_uv, anew.reference_uv)
    assert not np.array_equal(after.reference_uv, before.reference_uv)
    assert (after.episodes, after.steps) == (anew.episodes, anew.steps)


@pytest.mark.parametrize("spell_s", [25, 70, 200])
def test_bundle_branch_block_that_comes_and_goes_makes_no_episode(spell_s):
    wide = (TIMES > 200) & ((TIMES - 200) % (spell_s + 20) < spell_s)
    st_uv = np.column_stack([-200.0 * wide, 0 * wide])
    onsets = TIMES - 0.04

    def episodes(wider_s):
        beats = Beats.at(
            TIMES, st_uv=st_uv, st_slope_uv_s=st_uv, onsets=onsets, offsets=onsets + 0.09 + wider_s
        )
        return analyse_st(beats, spans.empty(), 900, Criteria(), 1).episodes

    assert not episodes(0.05 * wide)
    assert episodes(0.0) or spell_s < 60


def test_a_change_of_rhythm_makes_no_episode_and_hides_none_that_follows():
    st_uv = shift(
        (200, 0), (225, -150), (400, -150), (480, -400), (580, -400), (660, -150), (750, -150), (775, 0)
    )
    beats = Beats.at(TIMES, st_uv=st_uv, st_slope_uv_s=st_uv)

    def episodes(*rhythms):
        return analyse_st(beats, spans.empty(), 900, Criteria(), 1, rhythms=rhythms).episodes

    assert [(e.start, e.end) for e in episodes()] == [pytest.approx((220, 760), abs=15)]
    (episode,) = episodes(np.array([[200.0, 750]]))
    assert (episode.start, episode.end, episode.peak_uv) == pytest.approx((430, 630, -250), abs=20)


def test_a_spell_of_another_rhythm_as_ischaemia_sets_in_does_not_hide_it():
    st_uv = shift((200, 0), (280, -300), (700, -300), (800, 0))
    beats = Beats.at(TIMES, st_uv=st_uv, st_slope_uv_s=st_uv)
    (episode,) = analyse_st(
        beats, spans.empty(), 900, Criteria(), 1, rhythms=[np.array([[210.0, 280]])]
    ).episodes
    assert (episode.start, episode.end, episode.peak_uv) == pytest.approx((280, 770, -300), abs=20)


def test_steps_and_episodes_after_many_edits_equal_those_from_scratch():
    """The patient turns over every 20 minutes, and has an episode between each two turns."""
    rng, times = np.random.default_rng(0), np.arange(1, 7200, 1.0)
    turned = times // 1200 % 2
    st_uv = 200 * turned + np.interp(times % 1200, [400, 500, 700, 800], [0, -200, -200, 0])
    both = np.column_stack([st_uv, st_uv]) + rng.normal(0, 10, (len(times), 2))
    beats = Beats.at(times, st_uv=both, st_slope_uv_s=both, signatures=WAVES[turned.astype(int)] // 2)
    st = analyse_st(beats, spans.empty(), 7200, Criteria(), 2)
    assert (len(st.steps), len(st.episodes)) == (5, 12)
    for start_s in rng.uniform(0, 7200, 80):
        changed, labels = np.array([[start_s, start_s + rng.choice([5, 40, 200])]]), beats.labels.copy()
        labels[spans.contains(changed, times)] = rng.choice(["N", "V"])
        beats = beats.replace(labels=labels)
        st, anew = (analyse_st(beats, spans.empty(), 7200, Criteria(), 2, old, changed) for old in (st, None))
        assert (st.episodes, st.steps) == (anew.episodes, anew.steps)
        assert np.array_equal(st.reference_uv, anew.reference_uv, equal_nan=True)
