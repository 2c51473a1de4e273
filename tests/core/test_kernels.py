"""The compiled building blocks, against plain numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core import columns, running
from scanner.core.jit import kernel
from scanner.core.network import Network
from scanner.core.parallel import cut, ordered_map
from scanner.core.simd import quick_log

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


def test_leads_are_blended_and_ordered_by_their_weights():
    per_lead, weights = np.array([[[0, 0]], [[4, 8]]], np.float32), np.array([[3, 1], [1, 3]], np.float32)
    assert columns.blend(per_lead, weights).tolist() == [[1, 6]]
    assert columns.better_first(per_lead, weights).tolist() == [[[0, 8]], [[4, 0]]]


def test_group_means_and_neighbours():
    values = np.array([[1, 2, 5]], np.float32)
    means = columns.group_means(np.array([0, 2, 0]), values, np.array([3, 1, 1], np.float32))
    assert means.tolist() == [[2, 0, 2]]
    assert columns.beside(values[0], [-1, 5]).tolist() == [[1, 1, 2], [5, 5, 5]]


@kernel
def _logs(values, out):
    for n in range(len(values)):
        out[n] = quick_log(values[n])


def test_quick_log():
    values, out = np.geomspace(1e-9, 1e9, 5000), np.empty(5000)
    _logs(values, out)
    assert np.abs(out - np.log(values)).max() < 2e-5


@pytest.mark.parametrize("rows", [0, 1, 7, 8, 21])
def test_a_network_equals_its_matrices_and_survives_a_file(rows, tmp_path):
    rng = np.random.default_rng(rows)
    weights = tuple(rng.normal(size=shape).astype(np.float32) for shape in ((5, 19), (19, 3)))
    biases = tuple(rng.normal(size=size).astype(np.float32) for size in (19, 3))
    Network(weights, biases).save(tmp_path / "a.npz")
    network, inputs = Network.load(tmp_path / "a.npz"), rng.normal(size=(rows, 5))
    expected = np.maximum(inputs @ weights[0] + biases[0], 0) @ weights[1] + biases[1]
    assert network(inputs) == pytest.approx(expected, abs=1e-4)
    assert np.array_equal(network.across(inputs.T).T, network(inputs))
    with pytest.raises(ValueError, match="takes 5 features"):
        network(np.zeros((2, 4)))


def test_pieces_cover_the_recording_and_come_back_in_order(monkeypatch):
    assert cut(10, 100) == [(0, 10)]
    assert cut(240, 100) == [(0, 100), (100, 240)]
    monkeypatch.setenv("SCANNER_THREADS", "3")
    assert list(ordered_map(abs, range(0, -40, -1))) == list(range(40))
