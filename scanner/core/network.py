"""Small dense networks, stored as plain arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from scanner.core.jit import kernel
from scanner.core.resources import resource
from scanner.core.types import Array

# Rows go through in blocks of one size, so a row's result does not depend on how many came with it.
_BLOCK = 384


@dataclass(frozen=True, eq=False)
class Network:
    """Linear layers with ReLU between them. Fold any input scaling into the first layer."""

    weights: tuple[Array, ...]  # float32 (inputs, outputs)
    biases: tuple[Array, ...]

    @classmethod
    def load(cls, path: Path) -> "Network":
        with np.load(path, allow_pickle=False) as arrays:
            layers = range(len(arrays.files) // 2)
            return cls(tuple(arrays[f"w{n}"] for n in layers), tuple(arrays[f"b{n}"] for n in layers))

    def save(self, path: Path) -> None:
        arrays: dict[str, Any] = {}
        for n, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays[f"w{n}"], arrays[f"b{n}"] = weight.astype(np.float32), bias.astype(np.float32)
        np.savez(path, **arrays)

    def __call__(self, inputs: Array) -> Array:
        """The last layer's raw outputs, (rows, outputs), for inputs of (rows, features)."""
        outputs = np.empty((len(inputs), len(self.biases[-1])), np.float32)
        for first in range(0, len(inputs), _BLOCK):
            values = np.ascontiguousarray(inputs[first : first + _BLOCK], dtype=np.float32)
            rows = len(values)
            if rows < _BLOCK:
                values = np.concatenate([values, np.zeros((_BLOCK - rows, values.shape[1]), np.float32)])
            for weight, bias in zip(self.weights[:-1], self.biases, strict=False):
                values = values @ weight
                _add_and_rectify(values, bias)
            outputs[first : first + rows] = (values @ self.weights[-1])[:rows]
        outputs += self.biases[-1]
        return outputs


Networks = Callable[[str], Network]
"""Gives a network by name. Cross-validation passes its own in place of `shipped`."""


@cache
def shipped(name: str) -> Network:
    """The network in resources/models/NAME.npz."""
    return Network.load(resource("models", f"{name}.npz"))


def sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def softmax(logits: Array) -> Array:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep the matrix library from starting threads of its own beside the scan's."""
    with _blas().limit(limits=1, user_api="blas"):
        yield


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@kernel
def _add_and_rectify(values: Array, bias: Array) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = max(values[row, column] + bias[column], np.float32(0))
