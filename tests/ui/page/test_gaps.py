import numpy as np

from scanner.ingest.recording import Recording
from scanner.study.scanning import scan_recording

GAP_S = (64, 69)


def test_a_gap_is_not_called_noise_and_has_no_interval_across_it(empty_desk, simulation, tmp_path):
    fs = round(simulation.recording.fs)
    mv = simulation.recording.read(0, 150 * fs, (0, 1))
    mv[:, GAP_S[0] * fs : GAP_S[1] * fs] = np.nan
    with scan_recording(Recording.from_array(mv, fs)) as study:
        study.save(tmp_path / "gap.holter")
    desk = empty_desk.drop(tmp_path / "gap.holter")
    desk.press("Home", "Right")
    sheet = desk.page.sheet
    assert {stretch.names for stretch in sheet.band if stretch.kind == "unreadable"} == {
        ("No signal", "Gap", "Gap")
    }
    after = desk.beats.between(60, GAP_S[1])
    assert [row for row, letter in enumerate(sheet.letters[:12]) if row and not letter.interval] == [
        after.stop - after.start
    ]
