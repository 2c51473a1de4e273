import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scanner.kernels.windows import means_between, swings, windows

SIGNALS = np.random.default_rng(0).normal(size=(3, 2, 100)).astype(np.float32)


@given(st.lists(st.integers(-20, 120), max_size=150), st.lists(st.integers(-30, 30), min_size=1, max_size=9))
def test_windows_hold_the_ends(at, offsets):
    at, offsets = np.array(at, int), np.array(offsets)
    expected = SIGNALS.take(offsets[:, None] + at, axis=-1, mode="clip")
    assert np.array_equal(windows(SIGNALS, at, offsets), expected)
    assert np.array_equal(windows(SIGNALS[:, 1], at, offsets), expected[:, 1])
    assert np.array_equal(swings(SIGNALS, at, offsets), np.ptp(expected, axis=2))


def test_means_between_count_what_lies_outside_as_nothing():
    values = np.array([1, 2, 3, 6], np.float32)
    assert means_between(values, np.array([0, 2, 1, 3]), np.array([2, 4, 2, 6])).tolist() == [1.5, 4.5, 2, 2]
