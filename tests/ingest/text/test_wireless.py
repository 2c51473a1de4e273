import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scanner
from scanner.core import spans
from scanner.core.errors import ScannerError
from scanner.ingest.reader import open_recording
from scanner.ingest.text import rows
from scanner.ingest.text.timing import clock
from scanner.simulate.beat_lists import render_beats, steady
from tests.ingest.text.wireless import EXACT, STYLES, write_packets
from tests.ingest.writers import spikes, warned

FS, SIZE, COUNT = 130, 73, 60
PACKETS = np.arange(COUNT)
UV = (5 * spikes(40, FS)[:, 0] + np.random.default_rng(0).integers(-9, 9, 40 * FS))[: SIZE * COUNT]
LOSSES = {
    "none": PACKETS >= 0,
    "regular": PACKETS % 9 != 4,
    "scattered": ~np.isin(PACKETS, [3, 11, 12, 20, 31, 33, 45]),
    "two close together": ~np.isin(PACKETS, [20, 22]),
    "long breaks": PACKETS % 25 < 10,
}


@pytest.fixture
def read(tmp_path):
    def read(style, order=None, uv=UV, fs=FS, size=SIZE, **options):
        return open_recording(
            write_packets(tmp_path / "a.csv", uv, fs, size, style, order, **options), units="uV"
        )

    return read


def microvolts(recording):
    return np.rint(1000 * recording.read(0, recording.length, [0])[0])


@pytest.mark.parametrize("lost", LOSSES)
@pytest.mark.parametrize("style", STYLES)
def test_lost_packets_are_gaps_in_their_places(read, style, lost):
    recording = read(style, PACKETS[LOSSES[lost]])
    found, true = microvolts(recording), np.where(LOSSES[lost].repeat(SIZE), UV, np.nan)
    assert recording.fs == FS
    np.testing.assert_array_equal(found[~np.isnan(found)], true[~np.isnan(true)])
    off = 0 if style in EXACT else 0.06 * FS
    np.testing.assert_allclose(spans.runs(np.isnan(found)), spans.runs(np.isnan(true)), atol=off)


@pytest.mark.parametrize("style", STYLES)
def test_a_packet_that_comes_twice_is_read_once(read, style):
    recording = read(style, PACKETS.repeat(1 + (PACKETS % 7 == 3)))
    np.testing.assert_array_equal(microvolts(recording), UV)
    assert recording.fs == FS and warned(recording, "holds twice were read once (657)")


@pytest.mark.parametrize("style", ["device", "first", "last", "repeated", "arrival", "counter"])
def test_packets_that_overlap(read, style):
    recording = read(style, overlap=5)
    np.testing.assert_array_equal(microvolts(recording), UV)
    assert recording.fs == FS


def test_late_packets_and_old_copies_find_their_places(read):
    order = [*range(10), 11, 10, 12, 9, *range(13, 30), 31, 32, 30, *range(33, COUNT)]
    np.testing.assert_array_equal(microvolts(read("device", order)), UV)


@pytest.mark.parametrize("style", ["arrival", "burst", "counted back"])
@pytest.mark.parametrize(("fs", "size", "jitter_s"), [(122, 6, 0.04), (130, 73, 0.4)])
def test_delays_that_are_made_up_are_no_gaps(read, style, fs, size, jitter_s):
    uv = np.random.default_rng(1).integers(-9, 9, 60 * fs // size * size)
    uv += 5 * spikes(60, fs)[: len(uv), 0]
    recording = read(style, None, uv, fs, size, jitter_s=jitter_s)
    assert recording.fs == pytest.approx(fs, rel=0.005) and recording.length == len(uv)


@pytest.mark.parametrize("style", ["device", "repeated", "counter"])
def test_a_signal_that_repeats_itself_is_not_taken_for_copies(read, style):
    uv = np.resize(UV[:SIZE], len(UV))
    assert read(style, uv=uv).length == len(uv)


@pytest.mark.parametrize("style", ["device", "last", "arrival", "counter"])
def test_the_pieces_of_a_long_file_join(read, monkeypatch, style):
    monkeypatch.setattr(rows, "PIECE_CHARACTERS", 30_000)
    monkeypatch.setattr(clock, "_BLOCK_ROWS", 10_000)
    kept = np.arange(8 * COUNT) % 37 != 20
    order = np.flatnonzero(kept)
    found = microvolts(read(style, order.repeat(1 + (order % 11 == 5)), np.tile(UV, 8)))
    np.testing.assert_array_equal(found[~np.isnan(found)], np.tile(UV, 8)[kept.repeat(SIZE)])
    assert len(spans.runs(np.isnan(found))) == 13 and len(found) == pytest.approx(8 * len(UV), abs=10)


@pytest.mark.parametrize("size", [5, 10, 16])
@pytest.mark.parametrize("noise", [0.3, 0.6])
def test_mains_hum_is_not_taken_for_copies(read, noise, size):
    steps = 3 * np.sin(np.arange(16_000) * 2 * np.pi / 5) + np.random.default_rng(0).normal(0, noise, 16_000)
    uv = 5 * (np.rint(steps) + spikes(64)[:, 0] // 30 * 30).astype(int)
    assert read("arrival", None, uv, 250, size, jitter_s=0.003).length == len(uv)


@pytest.mark.parametrize("place", [0, 1])
def test_a_packet_counter_shows_losses_and_a_count_of_beats_does_not(tmp_path, place):
    def read(counts, uv):
        rows = np.roll(np.column_stack([counts, uv]), place, axis=1)
        np.savetxt(tmp_path / "a.csv", rows, "%d", ",")
        return microvolts(open_recording(tmp_path / "a.csv", fs=FS, units="uV"))

    kept = LOSSES["scattered"].repeat(SIZE)
    np.testing.assert_array_equal(read(PACKETS.repeat(SIZE)[kept], UV[kept]), np.where(kept, UV, np.nan))
    intervals = np.random.default_rng(0).integers(120, 140, 40) * (1 + 2 * (np.arange(40) == 9))
    np.testing.assert_array_equal(read(np.arange(40).repeat(intervals)[: len(UV)], UV), UV)


@pytest.mark.parametrize("style", ["device", "first", "repeated", "arrival"])
def test_with_half_of_the_packets_lost_the_rate_is_right_or_in_doubt(read, style):
    order = np.flatnonzero(np.random.default_rng(0).random(1500) < 0.5)
    uv = 5 * spikes(50, 500)[:, 0] + np.random.default_rng(0).integers(-9, 9, 25_000)
    recording = read(style, order, uv, 500, 16, jitter_s=0.01)
    assert recording.fs == 500 or (style == "arrival" and warned(recording, "Check that the recorder runs"))


@pytest.mark.parametrize(
    ("fs", "size"), [(250, 1), (250, 25), (130, 73), (125, 16), (1000, 1), (100, 1), (500, 10)]
)
def test_the_ticks_of_a_coarse_clock_are_no_gaps(tmp_path, fs, size):
    rows = np.arange(30 * fs // size * size)
    ticks = np.ceil((rows // size + 1) * size / fs * 64) / 64
    uv = 5 * spikes(30, fs)[rows, 0] + np.random.default_rng(0).integers(-9, 9, len(rows))
    np.savetxt(tmp_path / "a.csv", np.column_stack([ticks, uv]), "%.3f,%d", header="time (s),ecg (uV)")
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.fs, recording.length) == (fs, len(rows))


def rewrite(path, times):
    path.write_text("time (s),ecg (uV)\n" + "".join(f"{t:.4f},{v}\n" for t, v in zip(times, UV, strict=True)))
    return open_recording(path)


@pytest.mark.parametrize("off_s", [5000, -5000, np.inf])
def test_one_wild_stamp_makes_no_gap(tmp_path, off_s):
    times = np.arange(len(UV)) / FS
    times[2000] += off_s
    np.testing.assert_array_equal(microvolts(rewrite(tmp_path / "a.csv", times)), UV)


def test_times_that_start_again_part_two_recordings(tmp_path):
    found = microvolts(rewrite(tmp_path / "a.csv", np.arange(len(UV)) % 3000 / FS))
    assert spans.runs(np.isnan(found))[:, 0].tolist() == [3000]


def test_rows_that_run_backwards_are_refused(tmp_path):
    with pytest.raises(ScannerError, match="run backwards"):
        rewrite(tmp_path / "a.csv", np.arange(len(UV))[::-1] / FS)


@pytest.mark.parametrize("every", [2, 3, 4, 9])
def test_a_gap_makes_no_ectopic_beat(tmp_path, every):
    recording = render_beats(steady(75, 60, ["normal"]), ["normal"], duration_s=60, fs=FS).recording
    uv = microvolts(recording).astype(int)
    order = [packet for packet in range(len(uv) // SIZE) if packet % (every + 2) != every]
    study = scanner.scan(write_packets(tmp_path / "a.csv", uv, FS, SIZE, "device", order))
    assert set(study.beats.labels) == {"N"} and len(study.beats) > 40
    assert {event.kind for event in study.events} == {"unreadable"}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=40)
@given(
    style=st.sampled_from(STYLES),
    order=st.lists(st.integers(0, 11), min_size=1, max_size=14),
    size=st.sampled_from([1, 4, 16, 73]),
)
def test_packets_in_any_order_are_read_or_refused(tmp_path, style, order, size):
    try:
        found = microvolts(
            open_recording(write_packets(tmp_path / "a", UV, FS, size, style, order), units="uV")
        )
    except ScannerError:
        return
    assert 0 < np.count_nonzero(~np.isnan(found)) <= size * len(order)
