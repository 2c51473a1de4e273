"""Runs one dense or convolutional layer: as a matrix product, or by the one compiled kernel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, broadcast, load, maximum, store
from scanner.models.card import Layer

MIN_KERNEL_COLUMNS = LANES


def run_layer(layer: Layer, weight: Array, bias: Array, read: Array, last: Array, sequences: int) -> Array:
    """`read` is its input and `last` the result before it. All are (channels, positions * sequences)."""
    step = layer.dilation * sequences
    count = read.shape[1] - (0 if layer.padded else (layer.width - 1) * step)
    # The kernel copies no taps, and no position's rounding depends on its place. It makes the stage of
    # delineation 1.7 to 2 times as fast (`python -m benchmarks.scan kernel`). Dense layers gain nothing.
    by_kernel = layer.kind == "conv" and layer.stride == 1 and count >= MIN_KERNEL_COLUMNS
    finished = by_kernel and layer.activation != "tanh"
    if by_kernel:
        y = np.empty((len(weight), count), np.float32)
        padded = np.empty((len(read), count + (layer.width - 1) * step), np.float32)
        flags = layer.magnitude, layer.adds, layer.activation == "relu", layer.residual and finished
        first, last = layer.width // 2 * step * layer.padded, last if layer.adds or layer.residual else y
        _convolve(np.ascontiguousarray(read), padded, first, step, weight, bias, flags, last, y)
    else:
        y = weight @ (_taps(layer, read, sequences) if layer.kind == "conv" else read)
        y = np.abs(y, out=y) if layer.magnitude else y
        y += bias + last if layer.adds else bias
        if layer.activation == "relu":
            y.clip(0, np.inf, out=y)  # np.maximum(y, 0) is not vectorised
    y = np.tanh(y, out=y) if layer.activation == "tanh" else y
    return y + last if layer.residual and not finished else y


def _taps(layer: Layer, x: Array, sequences: int) -> Array:
    """(channels * width, positions * sequences): what each position of a convolution reads."""
    reach, before = (layer.width - 1) * layer.dilation, layer.width // 2 * layer.dilation
    if layer.padded:
        x = np.pad(x, [(0, 0), (before * sequences, (reach - before) * sequences)])
    # A position of all sequences is one item, since numpy copies a short last axis slowly.
    positions = np.ascontiguousarray(x).view(f"V{x.itemsize * sequences}")
    taps = sliding_window_view(positions, reach + 1, axis=1)[:, :: layer.stride, :: layer.dilation]
    return taps.swapaxes(1, 2).copy().view(x.dtype).reshape(len(x) * layer.width, -1)


@bare_kernel
def _convolve(
    x: Array,
    padded: Array,
    first: int,
    step: int,
    w: Array,
    bias: Array,
    flags: tuple[bool, ...],
    last: Array,
    out: Array,
) -> None:
    magnitude, adds, relu, residual = flags
    width, top = w.shape[1] // len(x), len(out) - 1
    for row in range(len(x)):
        padded[row, :first] = padded[row, first + x.shape[1] :] = 0
        inner = padded[row, first:]
        for n in range(x.shape[1]):
            inner[n] = x[row, n]
    for block in range(0, out.shape[1], LANES):
        at = min(block, out.shape[1] - LANES)
        for row in range(0, len(out), 4):  # the sums of four channels stay in registers
            a = b = c = d = broadcast(0)
            wa, wb, wc, wd = w[row], w[min(row + 1, top)], w[min(row + 2, top)], w[min(row + 3, top)]
            for tap in range(width):
                for source in range(len(x)):
                    values, k = load(padded, (source, at + tap * step)), np.uintp(source * width + tap)
                    a, b, c, d = (
                        a + values * wa[k],
                        b + values * wb[k],
                        c + values * wc[k],
                        d + values * wd[k],
                    )
            for n, y in enumerate((a, b, c, d)):
                place = min(row + n, top), at
                y = (maximum(y, 0 - y) if magnitude else y) + bias[place[0], 0]
                y = y + load(last, place) if adds else y
                y = maximum(y, 0) if relu else y
                store(out, place, y + load(last, place) if residual else y)
