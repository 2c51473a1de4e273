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


@given(st.integers(1, 1500), st.sampled_from([0, 7, 15, 50, 375]))
def test_smooth_is_the_moving_mean(length, reach):
    room = np.full((2, length + 64), np.nan, np.float32)
    signal, out = room[:, 32:-32]
    signal[:] = np.random.default_rng(length).normal(size=length)
    running.smooth(signal, reach, out)
    np.testing.assert_allclose(out, running.moving_mean(signal, reach), atol=1e-5, equal_nan=False)
    assert np.isnan(room[1, :32]).all() and np.isnan(room[1, -32:]).all()


def test_smooth_forgets_the_rounding_of_a_large_artifact():
    signal, out = np.full((2, 5000), 1e-4, np.float32)
    signal[500:700] = np.random.default_rng(0).uniform(0, 100, 200)
    running.smooth(signal, 15, out)
    assert out[1300:] == pytest.approx(1e-4, rel=1e-4)


@given(series, st.floats(0, 0.5))
def test_the_usual_value_is_that_of_the_others_in_one_group(values, fade):
    weights = np.random.default_rng(0).uniform(0.1, 1, len(values)).astype(np.float32)
    rows = np.array([values, values[::-1]])
    expected = running.kin_means(rows.T.copy(), np.zeros(len(values), np.int64), weights, fade).T
    assert running.usual(rows, weights, fade) == pytest.approx(expected, abs=1e-4)
