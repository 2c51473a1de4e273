"""The running statistics, against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.kernels import running

series = st.lists(st.integers(-5, 5), min_size=1, max_size=60).map(lambda v: np.array(v, np.float32))


@given(series, st.integers(0, 9))
def test_moving_mean(values, reach):
    expected = np.convolve(np.pad(values, reach, "edge"), np.ones(2 * reach + 1) / (2 * reach + 1), "valid")
    assert running.moving_mean(values, reach) == pytest.approx(expected, abs=1e-5)


@given(series, st.integers(0, 9))
def test_running_ranks(values, reach):
    windows = [np.sort(values[max(n - reach, 0) : n + reach + 1]) for n in range(len(values))]
    expected = [[window[0], window[len(window) // 2], window[-1]] for window in windows]
    assert running.running_ranks(values, reach, (0.0, 0.5, 1.0)).T.tolist() == expected


def test_means_beside_leave_out_the_value_itself_and_those_with_no_share():
    values, shares = np.array([[1, 9, 3, 5]], np.float32), np.array([1, 0, 1, 1], np.float32)
    assert running.means_beside(values, shares)[:, 0].tolist() == [[3, 1, 1, 3], [3, 3, 5, 3]]
