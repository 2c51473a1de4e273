"""Small dense networks, stored as plain arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from scanner.core.resources import resource
from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, larger, load, store

_ROWS = 8  # that go through the layers together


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
        """The last layer's raw outputs, (rows, outputs), for inputs of (rows, features).

        A row's result does not depend on the rows that come with it.
        """
        inputs = np.ascontiguousarray(inputs, np.float32)
        return np.ascontiguousarray(self._run(inputs, len(inputs), inputs.shape[1], inputs.shape[1], 1).T)

    def across(self, inputs: Array) -> Array:
        """The same turned on its side: (outputs, rows) for inputs of (features, rows)."""
        inputs = np.ascontiguousarray(inputs, np.float32)
        return self._run(inputs, inputs.shape[1], len(inputs), 1, inputs.shape[1])

    def _run(self, inputs: Array, rows: int, features: int, row_step: int, feature_step: int) -> Array:
        if features != len(self.weights[0]):
            raise ValueError(f"the network takes {len(self.weights[0])} features, not {features}")
        packed, sizes = self._packed
        outputs = np.empty((sizes[-1], rows), np.float32)
        scratch = np.empty((2, _ROWS * (max(sizes[1:]) + LANES)), np.float32)
        _forward(inputs.reshape(-1), row_step, feature_step, packed, sizes, scratch, outputs)
        return outputs

    @cached_property
    def _packed(self) -> tuple[Array, Array]:
        """Rows of `LANES` outputs in the order that `_layer` reads them, and the width of each layer."""
        strips = []
        for weight, bias in zip(self.weights, self.biases, strict=True):
            padded = np.pad(np.vstack([bias, weight]), ((0, 0), (0, -len(bias) % LANES)))
            strips += np.hsplit(padded, padded.shape[1] // LANES)
        rows = np.concatenate(strips, dtype=np.float32)
        # On a cache line's boundary, a row takes one read and not two.
        room = np.empty(rows.size + LANES, np.float32)
        packed = room[-room.ctypes.data // 4 % LANES :][: rows.size].reshape(rows.shape)
        packed[:] = rows
        return packed, np.array([len(self.weights[0]), *map(len, self.biases)])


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


@bare_kernel
def _forward(
    inputs: Array,
    row_step: int,
    feature_step: int,
    packed: Array,
    sizes: Array,
    scratch: Array,
    outputs: Array,
) -> None:
    count = outputs.shape[1]
    for first in range(0, count, _ROWS):
        values, rows, step, along = (
            inputs[first * row_step :],
            min(_ROWS, count - first),
            row_step,
            feature_step,
        )
        strip = 0
        for layer in range(1, len(sizes)):
            width = -(-sizes[layer] // LANES) * LANES
            floor = np.float32(0 if layer < len(sizes) - 1 else -np.inf)
            results = scratch[layer % 2]
            for column in range(0, width, LANES):
                weights = packed[strip : strip + sizes[layer - 1] + 1]
                _layer(values, rows - 1, step, along, weights, floor, results[column:], width)
                strip += len(weights)
            values, step, along = results, width, 1
        for output in range(len(outputs)):
            for row in range(rows):
                outputs[output, first + row] = values[row * step + output]


@bare_kernel
def _layer(
    values: Array, last: int, step: int, along: int, weights: Array, floor: Any, out: Array, width: int
) -> None:
    """Sixteen outputs for eight rows, all held in registers. Rows after `last` repeat it."""
    a = b = c = d = e = f = g = h = load(weights, (0, 0))
    for k in range(1, len(weights)):
        w, at = load(weights, (k, 0)), (k - 1) * along
        a += w * values[np.uintp(at)]
        b += w * values[np.uintp(at + step * min(1, last))]
        c += w * values[np.uintp(at + step * min(2, last))]
        d += w * values[np.uintp(at + step * min(3, last))]
        e += w * values[np.uintp(at + step * min(4, last))]
        f += w * values[np.uintp(at + step * min(5, last))]
        g += w * values[np.uintp(at + step * min(6, last))]
        h += w * values[np.uintp(at + step * min(7, last))]
    for row, sums in enumerate((a, b, c, d, e, f, g, h)):
        store(out, row * width, larger(sums, floor))
