"""The one kernel that runs every network.

It takes a block of positions through all the layers, so that their results stay in the processor's cache,
and it holds the GIL at no point between them. A result lies position by position, each with all its channels.
"""

from typing import Any

import numpy as np

from scanner.core.types import Array
from scanner.kernels.jit import bare_kernel
from scanner.kernels.simd import LANES, aligned, broadcast, load, maximum, store
from scanner.kernels.tile import TILE, multiply
from scanner.models.program import Program


def run(program: Program, x: Array, outputs: int) -> Array:
    """(sequences, outputs, positions) for float32 `x` of (sequences, leads, rows, positions)."""
    lengths = program.lengths(x.shape[3])
    out = np.empty((len(x), outputs, lengths[-1]), np.float32)
    if out.size:
        # A table that was built a position at a time is read as it lies.
        turned = x.swapaxes(2, 3).flags.c_contiguous
        flat = np.ascontiguousarray(x.swapaxes(2, 3) if turned else x).reshape(-1)
        layout = (*x.shape[1:], *((1, x.shape[2]) if turned else (x.shape[3], 1)))
        sizes = program.per_lead, program.block, program.room
        work = aligned(4 * program.room + 12 * TILE * program.widest)
        limits, offsets = np.empty((3, len(lengths)), np.int64), np.empty(program.depth + TILE, np.int64)
        limits[2] = lengths
        _run(program.steps, program.rows, program.weights, sizes, flat, layout, work, limits, offsets, out)
    return out


@bare_kernel
def _run(
    steps: Array,
    rows: Array,
    w: Array,
    sizes: tuple[int, int, int],
    x: Array,
    layout: tuple[int, int, int, int, int],
    work: Array,
    limits: Array,
    offsets: Array,
    out: Array,
) -> None:
    """`work` has four rooms: two that results take in turn, one for the merged leads, and one for features.

    Column n + 1 of `limits` holds the first and the stop position that a block needs of step n, and how many
    positions that step has in all. `last` and `own` are where position 0 of a result would lie in `work`.
    """
    (per_lead, block, room), (leads, row_count, length, row_step, position_step) = sizes, layout
    for sequence in range(len(out)):
        for start in range(0, out.shape[2], block):
            end, last = min(start + block, out.shape[2]), 0
            _trace_back(steps, start, end, limits)
            for turn in range(per_lead * (leads - 1) + len(steps)):
                lead = min(turn // per_lead, leads - 1) if per_lead else 0
                n = turn - lead * per_lead
                step, first, stop = steps[n], limits[0, n + 1], limits[1, n + 1]
                lanes, low, high = step.lanes, max(first, 0), min(stop, limits[2, n + 1])
                own = (2 if n == per_lead - 1 and lead == 0 else n % 2) * room - first * lanes

                # Its input begins at `source[at]`; positions lie `apart`, and channels `across`.
                read = low * step.stride - step.before
                count = (high - low + TILE) * step.stride + step.before + step.after
                source, at, apart, across, in_place = work, last, steps[n - 1].lanes, 1, False
                if step.rows_at >= 0:
                    at, in_place = (sequence * leads + lead) * row_count * length, 0 <= read <= length - count
                    if in_place:
                        source, apart, across = x, position_step, row_step
                    else:
                        for channel in range(step.reads):
                            row = at + rows[step.rows_at + channel] * row_step
                            for k in range(count):
                                inside = 0 <= read + k < length
                                value = x[np.uintp(row + (read + k) * position_step)] if inside else 0
                                work[np.uintp(3 * room + channel * count + k)] = value
                        at, apart, across = 3 * room - read, 1, count
                for tap in range(step.width):
                    for channel in range(step.reads):
                        row = rows[step.rows_at + channel] if in_place else channel
                        offsets[tap * step.reads + channel] = tap * step.dilation * apart + row * across

                place, where = (at + read * apart, step.stride * apart), (last, own, low, high)
                if step.by_fours:
                    _by_fours(step, w, place, offsets, work, where, 4 * room)
                else:
                    _one_by_one(step, w, source, place, offsets, work, where)
                beyond = 3 * steps[n + 1].dilation if n + 1 < len(steps) else 0  # see `_by_fours`
                for k in range(first * lanes, low * lanes, LANES):
                    store(work, own + k, broadcast(0))
                for k in range(high * lanes, (stop + beyond) * lanes, LANES):
                    store(work, own + k, broadcast(0))
                last = own
                if n == per_lead - 1 and lead > 0:
                    last = 2 * room - first * lanes
                    for k in range(low * lanes, high * lanes, LANES):
                        store(work, last + k, maximum(load(work, last + k), load(work, own + k)))
            lanes = steps[len(steps) - 1].lanes
            for channel in range(out.shape[1]):
                for k in range(start, end):
                    out[sequence, channel, np.uintp(k)] = work[np.uintp(last + k * lanes + channel)]


@bare_kernel
def _trace_back(steps: Array, low: int, high: int, limits: Array) -> None:
    """Notes in `limits` what each step must give for the last to give the positions `low` to `high`."""
    for n in range(len(steps) - 1, -1, -1):
        step = steps[n]
        limits[0, n + 1], limits[1, n + 1] = low, high
        low, high = max(low, 0), min(high, limits[2, n + 1])
        if step.rows_at < 0:
            low, high = low * step.stride - step.before, (high - 1) * step.stride + step.after + 1


@bare_kernel
def _one_by_one(
    step: Any, w: Array, x: Array, place: tuple[int, int], offsets: Array, work: Array, where: tuple[int, ...]
) -> None:
    """Any layer. `place` is where the first position's taps begin in `x`, and how far on the next's do."""
    (at, apart), (last, own, low, high) = place, where
    lanes, bias_at, shape = step.lanes, step.bias_at, (step.weights_at, step.width * step.reads, step.lanes)
    magnitude, adds, relu, tanh, residual = step.magnitude, step.adds, step.relu, step.tanh, step.residual
    for first in range(low, high, TILE):
        multiply(x, (at + (first - low) * apart, apart), offsets, w, shape, work, own + first * lanes)
        for lane in range(0, lanes, LANES):
            bias = load(w, bias_at + lane)
            for position in range(first, first + TILE):
                k = position * lanes + lane
                y = load(work, own + k)
                y = (maximum(y, 0 - y) if magnitude else y) + bias
                if adds:
                    y = y + load(work, last + k)
                if relu:
                    y = maximum(y, 0)
                elif tanh:
                    y = _tanh(y)
                store(work, own + k, y + load(work, last + k) if residual else y)


@bare_kernel
def _by_fours(
    step: Any,
    w: Array,
    place: tuple[int, int],
    offsets: Array,
    work: Array,
    where: tuple[int, ...],
    mixed: int,
) -> None:
    """A layer of three taps, by Winograd's F(4, 3): four outputs a dilation apart come from six inputs.

    The last four may reach up to three dilations beyond the positions wanted. There the input must be zeros,
    since what is read there cancels out of the other outputs only to within rounding. The inputs are
    mixed in the space from `work[mixed]` on, and the end of `offsets` notes where each four begins.
    """
    (at, apart), (last, own, low, high) = place, where
    lanes, dilation, count, residual = step.lanes, step.dilation, high - low, step.residual
    reads, weights_at, bias_at = step.reads, step.weights_at, step.bias_at
    sums, gap = mixed + 6 * TILE * apart, dilation * apart
    position = phase = 0
    while position < count:
        used = 0
        while used < TILE and position < count:
            offsets[len(offsets) - TILE + used] = low + position
            for lane in range(0, apart, LANES):
                k = at + position * apart + lane
                a, b, c = load(work, k), load(work, k + gap), load(work, k + 2 * gap)
                d, e, f = load(work, k + 3 * gap), load(work, k + 4 * gap), load(work, k + 5 * gap)
                even, odd, near_even, near_odd = e - c * 4, d - b * 4, e - c, d - b
                k, plane = mixed + used * apart + lane, TILE * apart
                store(work, k, near_even + (a - c) * 4)
                store(work, k + plane, even + odd)
                store(work, k + 2 * plane, even - odd)
                store(work, k + 3 * plane, near_even + near_odd * 2)
                store(work, k + 4 * plane, near_even - near_odd * 2)
                store(work, k + 5 * plane, f - d - near_odd * 4)
            used, position, phase = used + 1, position + 1, phase + 1
            if phase == dilation:
                position, phase = position + 3 * dilation, 0
        for n in range(6):
            shape = weights_at + n * reads * lanes, reads, lanes
            multiply(
                work, (mixed + n * TILE * apart, apart), offsets, w, shape, work, sums + n * TILE * lanes
            )
        for four in range(used):
            first = offsets[len(offsets) - TILE + four] * lanes
            for lane in range(0, lanes, LANES):
                k, plane = sums + four * lanes + lane, TILE * lanes
                b, c = load(work, k + plane) + load(w, bias_at + lane), load(work, k + 2 * plane)
                d, e = load(work, k + 3 * plane), load(work, k + 4 * plane)
                near_sum, near_step, far_sum, far_step = b + c, b - c, d + e, d - e
                a, b = maximum(load(work, k) + near_sum + far_sum, 0), maximum(near_step + far_step * 2, 0)
                c = maximum(near_sum + far_sum * 4, 0)
                d = maximum(near_step + far_step * 8 + load(work, k + 5 * plane), 0)
                k, plane = first + lane, dilation * lanes
                if residual:
                    a, b = a + load(work, last + k), b + load(work, last + k + plane)
                    c, d = c + load(work, last + k + 2 * plane), d + load(work, last + k + 3 * plane)
                store(work, own + k, a)
                store(work, own + k + plane, b)
                store(work, own + k + 2 * plane, c)
                store(work, own + k + 3 * plane, d)


@bare_kernel
def _tanh(y: Any) -> Any:
    """To 1e-6: Lambert's continued fraction for half of `y`, and then the rule for twice an argument."""
    y = 0.5 * maximum(0 - maximum(0 - y, -9), -9)
    z = y * y
    half = y * (135135 + z * (17325 + z * (378 + z))) / (135135 + z * (62370 + z * (3150 + z * 28)))
    return 2 * half / (1 + half * half)
