import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.errors import ScannerError
from scanner.core.resources import resource
from scanner.models import card as cards
from scanner.models import layers, program
from scanner.models.card import Card, Layer, read_card
from scanner.models.features import Features
from scanner.models.runner import Model, shipped, softmax

NAMES = sorted(path.stem for path in resource("models").glob("*.npz"))
RECORDED = Path(__file__).parent / "torch_outputs"


def test_every_model_has_a_card_and_a_recording_from_torch():
    assert "peak_scorer" in NAMES
    assert sorted(path.stem for path in resource("models").glob("*.json")) == NAMES
    assert sorted(path.stem for path in RECORDED.iterdir()) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_the_runner_gives_what_torch_gave(name):
    model = shipped(name)
    with np.load(RECORDED / f"{name}.npz") as recorded:
        inputs, expected = recorded["inputs"].astype(np.float32), recorded["outputs"]
    outputs = model(Features(inputs, model.card.inputs))
    assert list(outputs.sizes) == model.card.outputs and outputs.values.dtype == np.float32
    assert expected.std(axis=-1).min() > 0.01, "a constant output would prove nothing"
    assert outputs.values == pytest.approx(expected, abs=2e-5 * float(np.abs(expected).max()))


def by_definition(layer, weight, bias, x):
    """One position at a time, for one sequence."""
    reach = (layer.width - 1) * layer.dilation
    before = layer.width // 2 * layer.dilation
    read = np.pad(x, [(0, 0), (before, reach - before)]) if layer.padded else x
    firsts = range(0, read.shape[1] - reach, layer.stride)
    y = np.column_stack([weight @ read[:, n : n + reach + 1 : layer.dilation].ravel() for n in firsts])
    y = (np.abs(y) if layer.magnitude else y) + bias
    y = {"none": y, "relu": y.clip(0), "tanh": np.tanh(y)}[layer.activation]
    return y + x if layer.residual else y


@st.composite
def convolutions(draw):
    """A strided or plain first layer, and then dilated residual ones."""
    shared = {
        "channels": st.just(draw(st.sampled_from([1, 5, 16, 24, 48]))),
        "activation": st.sampled_from(["relu", "none", "tanh"]),
    }
    sizes = {
        "kind": st.just("conv"),
        "width": st.sampled_from([1, 2, 3, 3, 5]),
        "dilation": st.integers(1, 4),
    }
    flags = {"padded": st.booleans(), "magnitude": st.booleans()}
    first = st.builds(Layer, **shared, **sizes, **flags, stride=st.integers(1, 4))
    residual = st.builds(Layer, **shared, **sizes, padded=st.just(True), residual=st.just(True))
    return [draw(first), *draw(st.lists(residual, max_size=3))]


class Fenced:
    """Hands out scratch space that is full of NaN, and notices a write outside it."""

    def __call__(self, count):
        self.room = np.full(count + 2048, np.nan, np.float32)
        return self.room[1024:-1024]

    def held(self):
        return np.isnan(self.room[:1024]).all() and np.isnan(self.room[-1024:]).all()


@given(
    convolutions(),
    st.integers(17, 90),
    st.sampled_from([(), (1,), (3,), (2, 3)]),
    st.integers(0, 4),
    st.sampled_from([1, 1000, 65536]),
    st.booleans(),
)
def test_a_new_list_of_layers_needs_no_new_code(design, positions, sequences, per_lead, block_values, turned):
    per_lead = min(per_lead, len(design)) if sequences else 0
    if per_lead:
        design = [*design[:per_lead], Layer("max_over_leads"), *design[per_lead:]]
    rng, read, weights = np.random.default_rng(positions), 2, {}
    for n, layer in enumerate(design):
        if layer.channels:
            shape = layer.channels, read * layer.width
            weights[f"w{n}"] = rng.normal(0, shape[1] ** -0.5, shape).astype(np.float32)
            weights[f"b{n}"], read = rng.normal(size=(layer.channels, 1)).astype(np.float32), layer.channels
    card = Card("new", "", {"signal": 2}, design, [f"y{n}" for n in range(read)], {}, 0, "")
    x = rng.normal(size=(*sequences, 2, positions)).astype(np.float32)
    inputs = Features(x.mT.copy().mT if turned else x, card.inputs)
    with (
        patch.object(program, "_BLOCK_VALUES", block_values),
        patch.object(layers, "aligned", Fenced()) as fence,
    ):
        outputs = Model(card, weights)(inputs).values
    for n, layer in enumerate(design):
        if layer.channels:
            one = partial(by_definition, layer, weights[f"w{n}"], weights[f"b{n}"])
            x = np.vectorize(one, signature="(a,b)->(c,d)")(x)
        else:
            x = x.max(axis=-3)
    np.testing.assert_allclose(outputs, x, atol=1e-4)
    assert fence.held()


@pytest.mark.parametrize("name", NAMES)
def test_where_the_blocks_fall_does_not_show(name, monkeypatch):
    card, weights = shipped(name).card, shipped(name).weights
    x = np.random.default_rng(0).normal(size=(2, sum(card.inputs.values()), 2500)).astype(np.float32)
    monkeypatch.setattr(layers, "aligned", fence := Fenced())
    results = []
    for block_values in (10**7, 2000):
        monkeypatch.setattr(program, "_BLOCK_VALUES", block_values)
        results.append(Model(card, weights)(Features(x, card.inputs)).values)
        assert fence.held()
    np.testing.assert_allclose(*results, atol=1e-5 * np.abs(results[0]).max(), equal_nan=False)


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17])
def test_a_dense_model_takes_any_number_of_beats(count):
    model = shipped("context_scorer")
    x = Features(np.random.default_rng(0).normal(size=(37, 17)).astype(np.float32), model.card.inputs)
    assert model(x.take(np.arange(count)))["logit_qrs"] == pytest.approx(
        model(x)["logit_qrs"][:count], abs=1e-3
    )


def test_two_blocks_of_features_that_change_places_are_refused():
    model = shipped("peak_scorer")
    x = Features(np.zeros((sum(model.card.inputs.values()), 3), np.float32), model.card.inputs)
    first, second, third, *rest = x.sizes
    assert x.sizes[second] == x.sizes[third]
    with pytest.raises(ValueError, match=f"peak_scorer takes .*'{second}'.* was given .*'{third}'"):
        model(x.select(first, third, second, *rest))
    with pytest.raises(ValueError, match=f"takes .*'{rest[-1]}'"):
        model(x.select(first, second, third, *rest[:-1]))


@pytest.mark.parametrize("part", ["inputs", "layers", "outputs"])
def test_weights_load_only_with_the_card_that_they_were_trained_for(part, tmp_path):
    model, path = shipped("peak_scorer"), tmp_path / "a.npz"
    model.save(path)
    assert Model.load(model.card, path).weights.keys() == model.weights.keys()
    given = getattr(model.card, part)
    changed = dict(reversed(given.items())) if part == "inputs" else given[::-1]
    with pytest.raises(ScannerError, match=f"not trained for the {part}"):
        Model.load(replace(model.card, **{part: changed}), path)


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short"])
def test_missing_or_damaged_weights_are_named(content, tmp_path):
    if content is not None:
        (tmp_path / "a.npz").write_bytes(content)
    with pytest.raises(ScannerError, match=r"a\.npz cannot be read"):
        Model.load(read_card("peak_scorer"), tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "", "Extra data"),
        ('"seed"', '"sede"', "sede"),
        ('"relu"', '"gelu"', "gelu"),
        ('"dense"', '"lstm"', "lstm"),
    ],
)
def test_a_faulty_card_is_named_with_its_fault(old, new, cause, tmp_path, monkeypatch):
    text = resource("models", "peak_scorer.json").read_text()
    (tmp_path / "a.json").write_text(text.replace(old, new, 1))
    monkeypatch.setattr(cards, "resource", lambda *parts: tmp_path / parts[-1])
    with pytest.raises(ScannerError, match=rf"a\.json cannot be read: .*{cause}"):
        read_card("a")


@pytest.mark.parametrize("name", NAMES)
def test_a_card_says_all(name):
    stored = json.loads(resource("models", f"{name}.json").read_bytes())
    assert list(stored) == ["purpose", "inputs", "layers", "outputs", "training_data", "seed", "command"]
    assert all(stored[key] for key in stored if key != "seed")
    assert stored["layers"][-1]["channels"] == len(stored["outputs"])


def test_softmax_sums_to_one_whatever_the_logits():
    probabilities = softmax(np.array([[0, 1000, -1000], [np.log(3), 0, -1000]], np.float32))
    assert probabilities == pytest.approx(np.array([[0.25, 1, 0.5], [0.75, 0, 0.5]]), abs=1e-6)
