"""The comparators against what WFDB's bxb and rxr printed for OSEA's labels."""

import shutil

import numpy as np
import pytest

from scanner.evaluation.beats import compare_beats
from scanner.evaluation.reference import read_reference
from scanner.evaluation.runs import compare_runs


def printed(path):
    rows = [line.split() for line in path.read_text().splitlines()[1:]]
    assert len(rows) == 24
    return {row[0]: row[1:] for row in rows}


@pytest.fixture(scope="module")
def pairs(ecg, tmp_path_factory):
    folder = tmp_path_factory.mktemp("peer")
    found = {}
    for path in (ecg / "peer-osea").glob("*.osea"):
        shutil.copy(path, folder)
        shutil.copy(ecg / "mitdb" / f"{path.stem}.hea", folder)
        found[path.stem] = (
            read_reference(ecg / "mitdb" / path.stem),
            read_reference(folder / path.stem, "osea"),
        )
    return found


def test_beat_counts_equal_those_of_bxb(ecg, pairs):
    for name, row in printed(ecg / "peer-osea" / "bxb.txt").items():
        reference, peer = pairs[name]
        result = compare_beats(reference, peer.times, peer.labels)
        cells = [
            result.count(truth, test)
            for test in ("NFPQ", "S", "V", "O")
            for truth in ("N", "S", "V", "FPQ", "O")
        ]
        assert cells[:19] == [int(cell) for cell in row[:19]], name
        figures = [value for score in (result.qrs, result.v, result.s) for value in (score.se, score.pp)]
        assert [f"{value:.2f}".replace("nan", "-") for value in figures] == row[19:25], name


def test_false_s_beats_are_counted_from_the_pairs_that_bxb_made(ecg, pairs):
    """OSEA labels no S. If all that it calls normal were S, bxb's column n' would become its column s."""
    kinds_of_false = np.zeros(4)
    for name, row in printed(ecg / "peer-osea" / "bxb.txt").items():
        reference, peer = pairs[name]
        result = compare_beats(reference, peer.times, np.where(peer.labels == "V", "V", "S"))
        on_n, on_s, on_v, on_others, on_none = map(int, row[:5])
        on_f = on_others - result.count("PQ", "S")  # bxb prints F and Q as one, but excuses only Q
        assert (result.s.right, result.s.false) == (on_s, on_n + on_v + on_f + on_none), name
        kinds_of_false += (on_n, on_v, on_f, on_none)
    assert kinds_of_false.all()


def test_run_counts_equal_those_of_rxr(ecg, pairs):
    for name, row in printed(ecg / "peer-osea" / "rxr-ventricular.txt").items():
        reference, peer = pairs[name]
        result = compare_runs(reference, peer.times, peer.labels)
        scores = result.couplets, result.short_runs, result.long_runs
        cells = [value for s in scores for value in (s.found, s.missed, s.right, s.false)]
        assert cells == [int(cell) for cell in row[:12]], name
