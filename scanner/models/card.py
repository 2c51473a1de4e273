"""A model's card, resources/models/NAME.json: what the model is for, how it is built, and how it was made."""

import json
from dataclasses import dataclass

from scanner.core.errors import ScannerError
from scanner.core.resources import resource

KINDS, ACTIVATIONS = ("dense", "conv", "max_over_leads"), ("none", "relu", "tanh")


@dataclass(frozen=True)
class Layer:
    """One step of a network. A dense layer is a convolution of width 1."""

    kind: str  # one of KINDS
    channels: int = 0
    activation: str = "none"
    width: int = 1
    stride: int = 1
    dilation: int = 1
    padded: bool = False  # with zeros at both ends, so that no position is lost
    residual: bool = False  # its result is added to what it read
    inputs: list[str] | None = None  # it reads these features, in place of the last layer's result
    adds: bool = False  # the last layer's result is added to its sums
    magnitude: bool = False  # its sums lose their sign before the bias is added
    bias: bool = True  # or else training leaves it at zero
    batch_norm: bool = False  # in training; the saved weights have it folded in

    def __post_init__(self) -> None:
        if self.kind not in KINDS or self.activation not in ACTIVATIONS:
            raise ValueError(f"the runner has no {self.kind} layer with the activation {self.activation}")


@dataclass(frozen=True)
class Card:
    name: str
    purpose: str
    inputs: dict[str, int]  # each feature's number of rows, in order
    layers: list[Layer]
    outputs: list[str]
    training_data: dict[str, str]  # the use made of each database, and of synthetic data
    seed: int
    command: str


def read_card(name: str) -> Card:
    """The card of the shipped model of this name."""
    path = resource("models", f"{name}.json")
    try:
        stored = json.loads(path.read_bytes())
        return Card(name, **stored | {"layers": [Layer(**layer) for layer in stored["layers"]]})
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise ScannerError(f"The model card {path} cannot be read: {error}") from error
