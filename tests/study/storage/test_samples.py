from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import scanner
from scanner.ingest.recording import Lead, Recording
from scanner.study.storage.samples import BLOCK, CHUNK
from tests.study.helpers import study_of

LENGTH = BLOCK + CHUNK + 77


def stored(mv, step_mv, path):
    leads = tuple(Lead(f"L{n}", step_mv=step_mv) for n in range(len(mv)))
    study_of(replace(Recording.from_array(mv, 500.0), leads=leads)).save(path)
    return scanner.open_study(path).recording


@pytest.mark.parametrize(
    ("low", "high", "step_mv", "zero_mv"),
    [(-2048, 2047, 0.005, 0), (-32767, 32767, 1 / 1013.7, 0), (-900, 900, 0.0031, 0.0012), (0, 9, 0.001, 70)],
)
def test_converter_steps_come_back_from_two_bytes_each(tmp_path, low, high, step_mv, zero_mv):
    steps = np.random.default_rng(0).integers(low, high, (3, LENGTH), endpoint=True).astype(float)
    steps[0, 5:9] = steps[1, BLOCK:] = np.nan
    recording = stored((steps * step_mv + zero_mv).astype(np.float32), step_mv, tmp_path / "a.holter")
    back = (recording.read(0, LENGTH, range(3)).astype(float) - zero_mv) / step_mv
    np.testing.assert_allclose(back, steps, atol=0.02)
    assert (tmp_path / "a.holter").stat().st_size < 1.3 * 2 * steps.size


@pytest.mark.parametrize(("scale", "step_mv"), [(1.0, 0.0), (1.0, 0.005), (1e-7, 0.005), (1e4, 0.005)])
def test_any_other_signal_comes_back_exactly(tmp_path, scale, step_mv):
    mv = np.random.default_rng(0).normal(0, scale, (1, LENGTH)).astype(np.float32)
    mv[0, 100] = np.nan
    np.testing.assert_array_equal(stored(mv, step_mv, tmp_path / "a.holter").read(0, LENGTH, [0]), mv)


def test_threads_read_any_stretch_of_any_leads(tmp_path):
    random = np.random.default_rng(1)
    mv = random.normal(size=(3, LENGTH)).astype(np.float32)
    recording = stored(mv, 0.0, tmp_path / "a.holter")
    ranges = [*np.sort(random.integers(0, LENGTH, (40, 2))), (CHUNK - 1, CHUNK), (CHUNK, LENGTH)]
    with ThreadPoolExecutor(4) as pool:
        pieces = list(pool.map(lambda r: recording.read(*r, (2, 0)), ranges))
    for (start, stop), piece in zip(ranges, pieces, strict=True):
        np.testing.assert_array_equal(piece, mv[[2, 0], start:stop])
