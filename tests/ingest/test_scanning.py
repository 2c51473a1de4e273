"""Files as they come, all the way through the automatic pass."""

from datetime import datetime

import numpy as np
import pytest

import scanner
from scanner.measure.missing import Missing
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study.export import export
from tests.ingest.writers import FS, GAIN, edf_leads, write_edf, write_ishne, write_table, write_wfdb

SECONDS = 80
FORMS = ["normal"] * 9 + ["pvc"]
TIMES = steady(72, SECONDS, FORMS)
LABELS = np.resize(list("NNNNNNNNNV"), len(TIMES))
SILENCES = {"pause", "asystole", "missed_beat", "bradycardia", "vf"}


def steps_at(fs):
    recording = render_beats(TIMES, FORMS, duration_s=SECONDS, fs=fs, st_uv=(-150, 100)).recording
    return np.rint(GAIN * recording.read(0, recording.length, [0, 1]).T)


@pytest.fixture(scope="module")
def steps():
    return steps_at(FS)


@pytest.fixture(scope="module")
def clean(steps, tmp_path_factory):
    return scanner.scan(write_wfdb(tmp_path_factory.mktemp("clean"), steps))


def assert_beats(study, outside=(0, 0)):
    """The true beats and labels and no false silence, but for a second around the time `outside`."""
    found, true = (np.abs(t - np.mean(outside)) > np.ptp(outside) / 2 + 1 for t in (study.beats.times, TIMES))
    np.testing.assert_allclose(study.beats.times[found], TIMES[true], atol=0.06)
    assert study.beats.labels[found].tolist() == LABELS[true].tolist()
    assert not SILENCES & {event.kind for event in study.events}


WRITERS = {
    "edf": lambda path, steps, _: write_edf(path, edf_leads(steps, units="uV", physical=(-10000, 10000))),
    "bdf": lambda path, steps, _: write_edf(
        path, edf_leads(1000 * steps, digital=(-2000000, 2000000)), bdf=True
    ),
    "ishne": lambda path, steps, _: write_ishne(path, steps),
    "csv": lambda path, steps, _: write_table(path, "Zeit;II [V];V5 [V]", True, steps, ";", ",", scale=5e-6),
    "export": lambda path, _, study: export(study, "edf", path)[0],
}


@pytest.mark.parametrize("format", WRITERS)
def test_the_same_signal_gives_the_same_beats_and_st(steps, clean, tmp_path, format):
    beats = scanner.scan(WRITERS[format](tmp_path / "rec", steps, clean)).beats
    assert_beats(clean)
    assert np.nanmedian(clean.beats.st_uv[:, 0]) < -80
    np.testing.assert_allclose(beats.times, clean.beats.times, atol=1e-4)
    np.testing.assert_allclose(beats.st_uv, clean.beats.st_uv, atol=1)
    assert beats.labels.tolist() == clean.beats.labels.tolist()


@pytest.mark.parametrize(("scale", "units"), [(1, None), (1 / GAIN, "uV")])
def test_unknown_or_impossible_units_give_the_beats_and_no_st(steps, tmp_path, scale, units):
    study = scanner.scan(
        write_table(tmp_path / "a.csv", "", None, steps + 2048, scale=scale), fs=FS, units=units
    )
    assert_beats(study)
    assert np.isnan(study.beats.st_uv).all() and all(isinstance(lead, Missing) for lead in study.summary.st)


@pytest.mark.parametrize("gap", [(30, 30.3), (30, 32.5), (30, 50), (0, 20), (65, SECONDS)])
def test_invalid_samples_are_a_gap_and_never_a_pause(steps, tmp_path, gap):
    holed = steps.copy()
    holed[round(gap[0] * FS) : round(gap[1] * FS)] = -32768
    study = scanner.scan(write_wfdb(tmp_path, holed))
    assert_beats(study, gap)
    assert study.summary.coverage.gap_s == pytest.approx(gap[1] - gap[0], abs=0.1)


@pytest.mark.parametrize("level", [0, 2047])
def test_a_flat_start_is_no_asystole(steps, tmp_path, level):
    flat = steps.copy()
    flat[: 30 * FS] = level
    assert_beats(scanner.scan(write_wfdb(tmp_path, flat)), (0, 30))


SECOND = 2 * np.pi * np.arange(SECONDS * FS)[:, None] / FS
FAULTS = {
    "one lead inverted": lambda steps: steps * (-1, 1),
    "both inverted": lambda steps: -steps,
    "one lead flat": lambda steps: steps * (0, 1),
    "clipped": lambda steps: np.clip(steps, -0.7 * GAIN, 0.7 * GAIN),
    "50 Hz hum": lambda steps: steps + GAIN * np.sin(50 * SECOND),
    "60 Hz hum": lambda steps: steps + GAIN * np.sin(60 * SECOND),
    "offset": lambda steps: steps + 100 * GAIN,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_of_the_signal_leave_the_beats(steps, tmp_path, fault):
    assert_beats(scanner.scan(write_wfdb(tmp_path, FAULTS[fault](steps))))


@pytest.mark.parametrize("fs", [100, 130, 199.8, 2000])
def test_any_rate(tmp_path, fs):
    assert_beats(scanner.scan(write_wfdb(tmp_path, steps_at(fs), fs=fs)))


@pytest.mark.parametrize(("value", "samples"), [(0, 20_000), (-32768, 20_000), (5, 1)])
def test_no_beats_at_all(tmp_path, value, samples):
    study = scanner.scan(write_wfdb(tmp_path, np.full((samples, 2), value)))
    assert len(study.beats) == 0 and {event.kind for event in study.events} <= {"unreadable"}
    assert isinstance(study.summary.rate, Missing)


def test_hours_and_days_turn_at_the_new_year(steps, tmp_path):
    study = scanner.scan(write_wfdb(tmp_path, steps, tail="23:59:30 31/12/2023"))
    assert study.start == datetime(2023, 12, 31, 23, 59, 30)
    assert [(hour.label, hour.day, hour.start) for hour in study.summary.hourly] == [
        ("23:59", 1, 0),
        ("00:00", 2, 30),
    ]
    assert "2024-01-01" in study.summary.daily[1].label


def test_the_best_two_leads_are_chosen_in_any_order(steps, tmp_path):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.3 * GAIN, (len(steps), 2))
    leads = {"II": steps[:, 0], "V1": steps[:, 1], "I": 0 * steps[:, 0], "III": noise[:, 0]}
    leads |= {"V2": steps[:, 1] + noise[:, 1], "V3": 2 * GAIN * np.sin(50 * SECOND[:, 0])}
    for _ in range(3):
        names = rng.permutation(list(leads)).tolist()
        study = scanner.scan(
            write_wfdb(tmp_path, np.column_stack([leads[name] for name in names]), leads=names)
        )
        assert set(study.lead_names) == {"II", "V1"}
        assert_beats(study)
