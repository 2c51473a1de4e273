"""The one runner of every network: a card and its weights, called on features."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from io import BytesIO
from pathlib import Path
from typing import Any, cast
from zipfile import BadZipFile

import numpy as np

from scanner.core.errors import ScannerError
from scanner.core.resources import resource
from scanner.core.types import Array
from scanner.models.card import Card, Layer, read_card
from scanner.models.features import Features
from scanner.models.layers import run
from scanner.models.program import Program, program_of


@dataclass(frozen=True, eq=False)
class Model:
    """A card and its float32 weights. Any scaling of the inputs is folded into the first layer."""

    card: Card
    weights: dict[str, Array]  # for layer N: wN (channels, channels read * width), and bN (channels, 1)

    @classmethod
    def load(cls, card: Card, path: Path) -> "Model":
        """The weights in `path`. Refused unless they were saved for the card's names and layers."""
        try:
            weights = dict(np.load(BytesIO(path.read_bytes()), allow_pickle=False))
        except (OSError, EOFError, ValueError, BadZipFile) as error:
            raise ScannerError(f"The weights in {path} cannot be read: {error}") from error
        for part, expected in _design(card).items():
            if str(weights.pop(part, "")) != expected:
                raise ScannerError(f"The weights in {path} were not trained for the {part} on their card.")
        return cls(card, weights)

    def save(self, path: Path) -> None:
        np.savez(path, **_design(self.card), **cast(dict[str, Any], self.weights))

    def __call__(self, features: Features) -> Features:
        """The named outputs, (..., outputs, positions), for `features` of (..., rows, positions)."""
        features.require(self.card.inputs, self.card.name)
        x, program = features.values, self._program
        batch = x.shape[: -3 if program.per_lead else -2]
        leads = x.shape[-3] if program.per_lead else 1
        x = x.astype(np.float32, copy=False).reshape(math.prod(batch), leads, *x.shape[-2:])
        y = run(program, x, len(self.card.outputs))
        return Features(y.reshape(*batch, *y.shape[1:]), dict.fromkeys(self.card.outputs, 1))

    @cached_property
    def _program(self) -> Program:
        return program_of(self.card, self.weights)


Models = Callable[[str], Model]
"""Gives a model by name. Cross-validation passes its own in place of `shipped`."""


@cache
def shipped(name: str) -> Model:
    """The model in resources/models/NAME.npz, checked against its card."""
    return Model.load(read_card(name), resource("models", f"{name}.npz"))


def sigmoid(logits: Array) -> Array:
    """The probability for each logit, in the same shape."""
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def softmax(logits: Array, axis: int = -2) -> Array:
    """Probabilities that sum to 1 along `axis`, in the same shape. None is so small as to be slow to use."""
    powers = np.exp(np.maximum(logits - logits.max(axis, keepdims=True), -20))
    return powers / powers.sum(axis, keepdims=True)


def _design(card: Card) -> dict[str, Any]:
    """The parts of a card that its weights depend on, as text. A layer's defaults are left out."""
    plain = vars(Layer("dense")).items()
    layers = [sorted(item for item in vars(layer).items() if item not in plain) for layer in card.layers]
    return {"inputs": str(card.inputs), "layers": str(layers), "outputs": str(card.outputs)}
