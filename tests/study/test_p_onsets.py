import shutil
from pathlib import Path

import numpy as np
import pytest

from scanner import ScannerError, open_study
from scanner.simulate.episode import simulate_episode
from scanner.study import edits
from scanner.study.scanning import scan_recording
from scanner.study.templates import marker_times


@pytest.fixture
def study():
    with scan_recording(simulate_episode("mobitz_1").recording) as scanned:
        yield scanned


def onset_ms(study):
    return 1000 * np.nanmedian(marker_times(study.beats, "p_onsets") - study.beats.times)


def test_p_onsets_move_together_so_that_wenckebach_stays_and_the_edit_is_saved(study, tmp_path):
    study.save(tmp_path / "block.holter")
    before, waves = study.beats.pr_intervals, study.p_waves
    edits.redelineate(study, slice(None), {"p_onsets": onset_ms(study) - 80})
    np.testing.assert_allclose(study.beats.pr_intervals, before + 0.08)
    np.testing.assert_allclose(study.p_waves.onsets, waves.onsets - 0.08 * waves.conducted)
    assert np.array_equal(study.p_waves.blocked, waves.blocked) and waves.blocked.any()
    assert study.events.of_kind("av_block_2")[0].subtype == "Mobitz I"
    assert study.events.of_kind("av_block_1")[0].severity == pytest.approx(
        1e3 * np.nanmedian(before) + 80, 0.05
    )
    with open_study(study.path, read_only=True) as again:
        np.testing.assert_array_equal(again.beats.pr_intervals, study.beats.pr_intervals)
        assert again.events == study.events
    study.undo()
    np.testing.assert_array_equal(study.beats.pr_intervals, before)
    assert not study.events.of_kind("av_block_1")


def test_a_moved_p_onset_stays_when_the_qrs_onset_moves_and_never_passes_its_peak(study):
    edits.redelineate(study, 10, {"p_onsets": -230})
    edits.redelineate(study, 10, {"onsets": -30})
    assert study.beats.pr_intervals[10] == pytest.approx(0.2)
    edits.redelineate(study, 10, {"p_onsets": -40})
    (wave,) = np.flatnonzero(study.p_waves.beats == 10)
    assert study.p_waves.onsets[wave] == study.p_waves.times[wave]
    with pytest.raises(ScannerError, match="before the QRS onset"):
        edits.redelineate(study, 10, {"onsets": -200})


def test_a_beat_with_no_p_wave_gets_no_pr(study, tmp_path):
    study.relabel(10, "V")
    edits.redelineate(study, [9, 10], {"p_onsets": -230})
    assert np.isnan(study.beats.pr_intervals[9:11]).tolist() == [False, True]
    old = shutil.copy(Path(__file__).parent / "fixtures" / "format-1.holter", tmp_path)
    with open_study(old) as unread, pytest.raises(ScannerError, match="no PR was measured"):
        edits.redelineate(unread, 5, {"p_onsets": -230})
