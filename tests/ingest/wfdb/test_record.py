import unicodedata
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, time

import numpy as np
import pytest
import wfdb

from scanner.core.errors import ScannerError
from scanner.ingest.leads import ChannelSamples
from scanner.ingest.reader import open_recording
from scanner.ingest.wfdb.record import read_wfdb
from tests.ingest.writers import FS, GAIN, STEPS, assert_signal, everything, warned, write_wfdb

SAMPLES = "041s 310derive 311derive a103l a103l-no-len binformats flacformats mixedsignals test01_00s"
VARIANTS = "test01_00s_frame test01_00s_skew test01_00s_skewframe"


@pytest.mark.parametrize("name", f"{SAMPLES} {VARIANTS}".split())
def test_every_sample_file_reads_as_wfdb_reads_it(ecg, name):
    base = ecg / "formats" / "wfdb" / name
    expected = wfdb.rdrecord(str(base), smooth_frames=False).e_p_signal
    channels = read_wfdb(base.with_suffix(".hea")).channels
    assert len(channels) == len(expected)
    for channel, values in zip(channels, expected, strict=True):
        samples = ChannelSamples((channel,), channel.fs)
        cuts = [0, 1, 7, channel.length // 2 + 1, channel.length]
        pieces = [samples.read(a, b, [0])[0] for a, b in zip(cuts, cuts[1:], strict=False)]
        np.testing.assert_allclose(np.concatenate(pieces), values, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("code", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_what_wfdb_writes_reads_back(tmp_path, code):
    steps = STEPS[:1999] // 2
    wfdb.wrsamp(
        "r",
        FS,
        ["mV"] * 2,
        ["II", "V5"],
        d_signal=steps,
        fmt=[code] * 2,
        adc_gain=[GAIN] * 2,
        baseline=[0, 0],
        write_dir=str(tmp_path),
    )
    assert_signal(open_recording(tmp_path / "r"), steps)


def _tens(steps, pack):
    a, b, c = (steps.reshape(-1, 3) & 0x3FF).T
    return pack(a, b, c).astype("<u4")


@pytest.mark.parametrize(
    ("code", "pack"),
    [
        (8, lambda s: np.diff(s, axis=0, prepend=0).astype("i1")),
        (61, lambda s: s.astype(">i2")),
        (160, lambda s: (s + 32768).astype("<u2")),
        (310, lambda s: _tens(s, lambda a, b, c: a << 1 | (c & 31) << 11 | b << 17 | c >> 5 << 27)),
        (311, lambda s: _tens(s, lambda a, b, c: a | b << 10 | c << 20)),
    ],
)
def test_the_formats_that_wfdb_cannot_write(tmp_path, code, pack):
    steps = np.tile(STEPS, (36, 1))
    header = write_wfdb(tmp_path, steps)
    header.write_text(header.read_text().replace(".dat 16", f".dat {code}"))
    (tmp_path / "rec.dat").write_bytes(pack(steps).tobytes())
    recording = open_recording(header)
    assert_signal(recording, steps)
    np.testing.assert_allclose(
        recording.read(70_001, 70_050, [1])[0], steps[70_001:70_050, 1] / GAIN, atol=1e-6
    )


def test_samples_per_frame_skew_and_offset(tmp_path):
    late = np.concatenate([np.zeros(6, int), STEPS[:-6, 1]])
    frames = np.column_stack([STEPS[:, 0].reshape(-1, 2), np.arange(1000), late.reshape(-1, 2)])
    (tmp_path / "r.dat").write_bytes(b"preamble" + frames.astype("<i2").tobytes())
    (tmp_path / "r.hea").write_text(
        "r 3 125 1000\nr.dat 16x2+8 200 16 0 0 0 0 II\nr.dat 16+8 1/mmHg 16 0 0 0 0 ABP\n"
        "r.dat 16x2:3+8 200 16 0 0 0 0 V5\n"
    )
    expected = STEPS.astype(float)
    expected[-6:, 1] = np.nan
    assert_signal(open_recording(tmp_path / "r.dat"), expected)


def test_segments_differ_in_leads_and_gain_and_leave_gaps(tmp_path):
    write_wfdb(tmp_path, STEPS[:1000], "a")
    write_wfdb(tmp_path, 2 * STEPS[1500:, 1:], "b", scale="0.4/uV", leads=["V5"])
    (tmp_path / "m.hea").write_text("m/4 2 250 2000\nm_layout 0\na 1000\n~ 500\nb 500\n")
    expected = STEPS.astype(float)
    expected[1000:, 0] = expected[1000:1500, 1] = np.nan
    assert_signal(open_recording(tmp_path / "m"), expected)


def test_a_break_of_years_between_segments_is_shortened(tmp_path):
    write_wfdb(tmp_path, name="a")
    (tmp_path / "m.hea").write_text("m/3 2 250\na 2000\n~ 999999999999\na 2000\n")
    recording = open_recording(tmp_path / "m")
    assert recording.duration_s == 76 and warned(recording, "jump ahead")


@pytest.mark.parametrize(
    "written",
    [
        "09:30:00 01/03/2024",
        "09:30:00 2024-03-01",
        "2024-03-01T09:30:00",
        "09:30:00 01-Mar-2024",
        "01-MAR-2024 09:30:00",
        "9:30:0.000 1/3/2024",
        "09:30:00 1 March 2024",
        "09:30:00 01.03.2024",
    ],
)
def test_spellings_of_the_start(tmp_path, written):
    recording = open_recording(write_wfdb(tmp_path, tail=written))
    assert (recording.start, recording.date_known, recording.warnings) == (
        datetime(2024, 3, 1, 9, 30),
        True,
        (),
    )


@pytest.mark.parametrize("written", ["09:30:00 2024", "09:30:00 31/02/2024", "09:30:00 0/0/0"])
def test_a_year_alone_or_a_wrong_date_keeps_the_time_of_day(tmp_path, written):
    recording = open_recording(write_wfdb(tmp_path, tail=written))
    assert (recording.start.time(), recording.date_known) == (time(9, 30), False)
    assert warned(recording, "no full date")


@pytest.mark.parametrize(
    "line",
    [
        "rec 2 250",
        "rec 2 250 0",
        "mitdb/rec 2 250 2000",
        "mitdb/208 2 250 2000",
        "C:\\db\\rec 2 250/1000 2000",
    ],
)
def test_record_lines(tmp_path, line):
    assert_signal(open_recording(write_wfdb(tmp_path, line=line)))


@pytest.mark.parametrize(
    "scale",
    ["200", "200.0(0)/mV", "200/adu/mV", "0.2/uV", "0.2/µV", "0.2/μV", "200000/V", "2e2/MV", "0,2/uV"],
)
def test_units(tmp_path, scale):
    recording = open_recording(write_wfdb(tmp_path, scale=scale))
    assert_signal(recording)
    assert recording.leads[0].calibrated and not recording.warnings


@pytest.mark.parametrize("scale", ["200/NU", "200/a/b", "0.2/mV"])
def test_unknown_or_impossible_units_are_not_calibrated(tmp_path, scale):
    recording = open_recording(write_wfdb(tmp_path, scale=scale))
    assert not recording.leads[0].calibrated and warned(recording, "ST is not reported")


def test_a_missing_gain_is_the_usual_one_with_a_warning(tmp_path):
    recording = open_recording(write_wfdb(tmp_path, scale="0"))
    assert_signal(recording)
    assert warned(recording, "no gain")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_encodings_and_crlf(tmp_path, encoding):
    header = write_wfdb(tmp_path, scale="0.2/µV")
    header.write_bytes((header.read_text("utf-8") + "# âge 61\n").replace("\n", "\r\n").encode(encoding))
    assert_signal(open_recording(header))


@pytest.mark.parametrize("opened", ["NEW.HEA", "NEW.DAT", "NEW"])
def test_renamed_files_come_before_another_record_with_the_old_name(tmp_path, opened):
    write_wfdb(tmp_path).rename(tmp_path / "NEW.HEA")
    (tmp_path / "rec.dat").rename(tmp_path / "NEW.DAT")
    write_wfdb(tmp_path, -STEPS)
    recording = open_recording(tmp_path / opened)
    assert_signal(recording)
    assert warned(recording, "NEW.DAT was read in its place")


@pytest.mark.parametrize("name", ["day 1", "été", "心电图", "a.b", "[1]"])
def test_paths_in_a_read_only_folder(tmp_path, name):
    folder = tmp_path / f"{name} 资料"
    folder.mkdir()
    write_wfdb(folder, name=name)
    (folder / f"{name}.dat").rename(folder / unicodedata.normalize("NFD", f"{name}.dat"))
    before = sorted(folder.iterdir())
    folder.chmod(0o555)
    try:
        for path in (*before, folder / name):
            assert_signal(open_recording(path))
        assert sorted(folder.iterdir()) == before
    finally:
        folder.chmod(0o755)


@pytest.mark.parametrize(("stated", "word"), [(1000, "longer"), (3000, "shorter"), (10**17, "shorter")])
def test_all_that_is_there_is_kept(tmp_path, stated, word):
    recording = open_recording(write_wfdb(tmp_path, line=f"rec 2 250 {stated}"))
    assert_signal(recording)
    assert warned(recording, word)


def test_invalid_samples_are_nan(tmp_path):
    steps = STEPS.copy()
    steps[100:200, 0] = -32768
    assert_signal(open_recording(write_wfdb(tmp_path, steps)), np.where(steps == -32768, np.nan, steps))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"leads": ["ABP", "RESP"]}, "no ECG channel: it holds ABP, RESP"),
        ({"fs": 50}, "50 Hz; the sampling rate must be"),
        ({"fs": 10000}, "10000 Hz; the sampling rate must be"),
        ({"line": "rec 5 250"}, "states 5 signals and describes 2"),
        ({"steps": STEPS[:0]}, "no samples"),
    ],
)
def test_refusals(tmp_path, options, cause):
    with pytest.raises(ScannerError, match=cause):
        open_recording(write_wfdb(tmp_path, **options))


def test_a_missing_signal_file_is_named(tmp_path):
    header = write_wfdb(tmp_path)
    (tmp_path / "rec.dat").unlink()
    with pytest.raises(ScannerError, match="rec.dat that rec.hea names is missing"):
        open_recording(header)


def test_threads_read_at_once(tmp_path):
    recording = open_recording(write_wfdb(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        pieces = list(pool.map(lambda first: recording.read(first, first + 20, [0, 1]), range(0, 2000, 20)))
    np.testing.assert_array_equal(np.hstack(pieces).T, everything(recording))
