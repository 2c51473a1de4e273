import numpy as np

from scanner.measure.findings import Findings
from scanner.simulate.day import simulate
from scanner.study.scanning import scan_recording


def test_the_track_of_a_stretch_is_that_part_of_the_whole_track():
    with scan_recording(simulate(seed=0, duration_s=1800).recording) as study:
        whole = study.rhythms
        fresh = Findings(study.beats, study.signal, p_waves=study.findings.found_p_waves)
    assert len(whole.seconds()) >= 8
    for start_s in np.arange(0.0, 1800.0, 7.0):
        limits = start_s, start_s + 10
        part, wanted = (
            [(each.kind, *np.clip([each.start, each.end], *limits)) for each in track.between(*limits)]
            for track in (fresh.rhythms_near(*limits), whole)
        )
        assert part == wanted
