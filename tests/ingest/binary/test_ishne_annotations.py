import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given

from scanner.core.errors import ScannerError
from scanner.ingest.annotations import with_annotations
from scanner.ingest.binary.ishne_annotations import is_ishne_annotations, read_ishne_beats
from scanner.ingest.reader import open_recording
from scanner.ingest.wfdb.annotations import read_beats
from tests.ingest.hostile import DAMAGE, damaged, within_memory
from tests.ingest.writers import FS, STEPS, write_ishne

SECONDS = [(label, FS) for label in "NSVBPUF"]


def write(path, entries=SECONDS, first=0, fs=FS):
    header = write_ishne(path, STEPS[:0], fs).read_bytes()[8:]
    body = b"".join(struct.pack("<ccH", label.encode(), b"#", samples) for label, samples in entries)
    path.write_bytes(b"ANN  1.0" + header + struct.pack("<I", first) + body)
    return path


def test_labels_subtypes_and_times(tmp_path):
    beats = read_ishne_beats(write(tmp_path / "a", [*SECONDS, ("z", FS)], first=125), FS)
    assert "".join(beats.labels) == "NSVNPQFQ"
    assert beats.subtypes.tolist() == ["", "", "", "bundle_branch", "", "", "", ""]
    assert beats.times.tolist() == [second + 1.5 for second in range(8)]


def test_what_is_no_beat_still_takes_time(tmp_path):
    entries = [("N", 250), ("!", 65535), ("!", 40000), ("C", 215), ("V", 250), ("N", 0)]
    beats = read_ishne_beats(write(tmp_path / "a", entries), FS)
    assert (beats.times.tolist(), "".join(beats.labels)) == ([1, 425], "NV")


def test_an_artefact_is_a_beat_only_where_a_pause_would_be_left(tmp_path):
    entries = [("N", 250), ("X", 100), ("N", 150), ("X", 250), ("X", 250), ("N", 250), ("X", 900)]
    beats = read_ishne_beats(write(tmp_path / "a", entries), FS)
    assert (beats.times.tolist(), "".join(beats.labels)) == ([1, 2, 3, 4, 5], "NNQQN")


@pytest.mark.parametrize(("stated", "first_s"), [(500, 0.5), (0, 2), (-9, 2)])
def test_the_header_s_rate_comes_first(tmp_path, stated, first_s):
    assert read_ishne_beats(write(tmp_path / "a", fs=stated), 125).times[0] == first_s


@pytest.mark.parametrize("field", [10, 22])
def test_one_of_the_two_offsets_may_be_wrong(tmp_path, field):
    path = write(tmp_path / "a")
    path.write_bytes(damaged(path.read_bytes(), [("overwrite", field, bytes(4))]))
    assert read_ishne_beats(path, FS).times.tolist() == [1, 2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("entries", "size", "words"),
    [
        (SECONDS, 300, "cut short"),
        (SECONDS, -1, "cut short"),
        ([("N", 9), ("\1", 9), *SECONDS], None, "damaged"),
        ([("a", 9)] * 9, None, "damaged"),
        ([("X", 9)], None, "no beat"),
        ([], None, "no beat"),
    ],
)
def test_refusals(tmp_path, entries, size, words):
    path = write(tmp_path / "a.ann", entries)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ScannerError, match=f"a.ann .*{words}"):
        read_ishne_beats(path, FS)


def test_it_is_known_by_content(tmp_path):
    signal, labels = write_ishne(tmp_path / "a.ecg"), write(tmp_path / "a.atr")
    assert is_ishne_annotations(labels.read_bytes()) and not is_ishne_annotations(signal.read_bytes())
    recording, beats = with_annotations(open_recording(signal), labels)
    assert len(beats) == len(read_beats(str(labels), FS)) == len(SECONDS)
    assert [source.name for source in recording.sources] == ["a.ecg", "a.atr"]


def test_the_real_sample_s_beats_are_on_its_qrs_complexes(ecg):
    path = ecg / "formats" / "ishne" / "ECG_P28.01.ecg"
    recording, beats = with_annotations(open_recording(path), path.with_suffix(".ann"))
    slopes = (np.diff(recording.read(0, recording.length, range(12))) ** 2).sum(axis=0)
    energy = np.convolve(slopes, np.ones(40), "same")
    errors_ms = [np.argmax(energy[at - 250 : at + 250]) - 250 for at in (beats.times * 1000).astype(int)]
    assert len(beats) > 80 and np.mean(np.abs(errors_ms) < 20) > 0.9


@given(steps=DAMAGE)
def test_damage(tmp_path, steps):
    path = write(tmp_path / "a", SECONDS * 9)
    path.write_bytes(damaged(path.read_bytes(), steps))
    with within_memory(), suppress(ScannerError):
        assert np.all(np.diff(read_ishne_beats(path, FS).times) > 0)
