import numpy as np
import pytest

from scanner.models.network import Network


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
