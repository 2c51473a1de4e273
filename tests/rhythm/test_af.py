import numpy as np
import pytest

from scanner.core import spans
from scanner.evaluation.kinder_rules import af_duration
from scanner.evaluation.reference import read_reference
from scanner.ingest.reader import open_recording
from scanner.rhythm.af import AF_REACH_S, af_evidence
from tests.rhythm.streams import PAC, PVC, findings_of, sinus, stream
from tests.signals import samples, scanned, times_of

NO_P_WAVE, UNSEEN = 0.2, np.nan


def irregular(count, mean_s=0.7):
    return "N" * count, mean_s * np.random.default_rng(count).lognormal(0, 0.2, count)


def with_p_waves(beats, evidence):
    return beats.replace(p_wave=np.broadcast_to(evidence, len(beats)))


def paroxysm(count, evidence=NO_P_WAVE):
    beats = stream(sinus(150), irregular(count), sinus(150))
    return with_p_waves(beats, np.repeat([0.9, evidence, 0.9], [150, count, 150]))


@pytest.mark.parametrize("evidence", [NO_P_WAVE, UNSEEN])
def test_an_episode_starts_and_ends_with_the_irregular_intervals(evidence):
    beats = paroxysm(200, evidence)
    assert times_of(findings_of(beats), "af") == pytest.approx(beats.times[None, [150, 349]], abs=10)


def test_the_shortest_episode_is_a_criterion():
    beats = paroxysm(55)  # about 39 s
    assert len(findings_of(beats).af) == 1
    assert not len(findings_of(beats, af_min_s=50).af)


def test_irregular_intervals_with_p_waves_are_not_af():
    beats = stream(irregular(300))
    assert af_evidence(with_p_waves(beats, NO_P_WAVE), spans.empty()).mean() > 0.95
    assert not af_evidence(with_p_waves(beats, 0.6), spans.empty()).any()


def _scattered(ectopic):
    return [part for count in np.random.default_rng(1).integers(1, 6, 80) for part in (sinus(count), ectopic)]


MIMICS = {
    "junctional rhythm": [sinus(300, 1.2)],
    "sinus arrhythmia": [sinus(300, 0.95 + 0.17 * np.sin(np.arange(300) * 1.1))],
    "atrial bigeminy": [PAC] * 150,
    "frequent PACs": _scattered(PAC),
    "frequent PVCs": _scattered(PVC),
    "Wenckebach periods": [sinus(300, [0.9, 0.82, 0.78, 1.45])],
}


@pytest.mark.parametrize("mimic", MIMICS)
def test_other_irregular_rhythms_are_not_af_even_where_p_waves_cannot_be_seen(mimic):
    assert not len(findings_of(with_p_waves(stream(*MIMICS[mimic]), UNSEEN)).af)


def test_only_beats_within_reach_count():
    beats = with_p_waves(stream(sinus(400), irregular(100), sinus(20), irregular(60), sinus(400)), UNSEEN)
    whole = af_evidence(beats, spans.empty())
    assert 100 < whole.sum() < 200
    for start_s in range(280, 480, 20):
        near = beats.take(beats.between(start_s - AF_REACH_S, start_s + 20 + AF_REACH_S))
        part = af_evidence(near, spans.empty())[near.between(start_s, start_s + 20)]
        assert np.array_equal(part, whole[beats.between(start_s, start_s + 20)])


def test_real_af_is_found_and_real_ectopy_is_not_af(ecg):
    def af_in(name):
        recording = open_recording(ecg / f"{name}.hea")
        return scanned(samples(recording), recording.fs).af

    score = af_duration(read_reference(ecg / "mitdb" / "201"), af_in("mitdb/201"))
    assert min(score.se, score.pp) > 90
    assert [len(af_in(name)) for name in ("mitdb/106", "mitdb/209", "svdb/859")] == [0, 0, 0]
