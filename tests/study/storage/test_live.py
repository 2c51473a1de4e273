import numpy as np
import pytest

import scanner
from scanner.core.signal_state import SignalState, Spikes
from scanner.ingest.recording import DiaryEntry
from scanner.study.storage.live import LiveWriter
from tests.study.helpers import FS, plain_study, state


def test_a_stream_is_a_whole_study_after_every_append(tmp_path):
    source = plain_study("NNNNNNNNNV" * 70)
    recording, beats, path = source.recording, source.beats, tmp_path / "live.holter"
    step = 7001
    with LiveWriter(path, recording, (0, 1)) as writer:
        assert scanner.open_study(path).recording.length == 0
        for first in range(0, recording.length, step):
            stop = min(first + step, recording.length)
            recent = beats.take(beats.between(first / FS - 5, stop / FS))
            if stop < recording.length:  # labelled wrongly at first, and revised by the next append
                recent = recent.replace(labels=np.append(recent.labels[:-1], "Q"))
            writer.append(recording.read(first, stop, (0, 1)), recent)
            so_far = scanner.open_study(path)
            assert (so_far.recording.length, len(so_far.beats)) == (stop, beats.between(0, stop / FS).stop)
            assert "read-only" in so_far.read_only_reason
        with pytest.raises(ValueError, match="only in the last"):
            writer.append(np.empty((2, 0)), beats)

    study = scanner.open_study(path)
    assert state(study) == state(source)
    everything = (0, recording.length, (0, 1))
    np.testing.assert_array_equal(study.recording.read(*everything), recording.read(*everything))
    assert study.read_only_reason is None


def test_the_spikes_so_far_can_be_read_back(plain, tmp_path):
    signal = SignalState(20.0, lead_noise=(np.empty((0, 2)),), spikes=Spikes(np.array([1.0, 2.5])))
    with LiveWriter(tmp_path / "live.holter", plain.recording, (0,)) as writer:
        writer.append(np.zeros((2, 5000)), plain.beats.take(slice(10)), signal=signal)
        assert writer.spikes().times.tolist() == [1.0, 2.5]


def test_noise_and_marks_are_kept_and_beats_can_be_taken_back(plain, tmp_path):
    with LiveWriter(tmp_path / "live.holter", plain.recording, (0,)) as writer:
        writer.append(np.zeros((2, 5000)), plain.beats.take(slice(10)), diary=[DiaryEntry(2.0, "Mark")])
        signal = SignalState(40.0, noise=np.array([[4.0, 40.0]]), lead_noise=(np.array([[4.0, 40.0]]),))
        writer.append(np.zeros((2, 0)), plain.beats.take(slice(0)), from_s=4.0, signal=signal)
    study = scanner.open_study(tmp_path / "live.holter")
    assert (len(study.beats), study.diary[0].text, study.signal.noise.tolist()) == (4, "Mark", [[4, 40]])
