"""The way from a trained network to saved weights. tests/models checks the runner without torch."""

from dataclasses import replace

import numpy as np
import pytest

from scanner.models.card import read_card
from scanner.models.features import Features

torch = pytest.importorskip("torch", reason="the training extra is not installed")

from training.dense import side_by_side  # noqa: E402
from training.network import Network  # noqa: E402


def inputs_for(card, *shape):
    *leading, positions = shape
    size = (*leading, sum(card.inputs.values()), positions)
    return Features(np.random.default_rng(0).normal(size=size).astype(np.float32), card.inputs)


@pytest.mark.parametrize(
    ("name", "shape"), [("vf_detector", (3, 400)), ("qrs_delineator", (3, 2, 56)), ("peak_scorer", (20,))]
)
def test_exported_weights_give_the_networks_outputs(name, shape):
    torch.manual_seed(0)
    network = Network(read_card(name))
    x = inputs_for(network.card, *shape)
    network(3 * torch.tensor(x.values) + 1)  # moves the running statistics of any normalisation
    expected = network.eval()(torch.tensor(x.values)).detach().numpy()
    assert network.export()(x).values == pytest.approx(expected, abs=1e-4)


def test_the_scaling_of_the_inputs_is_folded_in():
    network = Network(read_card("sequence_labeller"))
    x = inputs_for(network.card, 30)
    mean, spread = x.values.mean(axis=1), x.values.std(axis=1)
    expected = network(torch.tensor((x.values - mean[:, None]) / spread[:, None])).detach().numpy()
    assert network.export(mean, spread)(x).values == pytest.approx(expected, abs=1e-4)


def test_members_side_by_side_give_their_mean():
    card = read_card("shape_labeller")
    hidden = [replace(layer, channels=layer.channels // 3) for layer in card.layers[:-1]]
    members = [Network(replace(card, layers=[*hidden, card.layers[-1]])).export() for _ in range(3)]
    x = inputs_for(card, 20)
    expected = np.mean([member(x).values for member in members], axis=0)
    assert side_by_side(card, members)(x).values == pytest.approx(expected, abs=1e-5)
