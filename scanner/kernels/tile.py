"""The heart of a matrix product: a few rows of it, whose sums stay in the processor's registers."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from scanner.kernels.simd import FUSED, LANES, VECTOR, fits, spread, twin_of

TILE = 6  # rows. Their sums fill twelve registers, and processors with AVX2 have sixteen


def _plainly(x: Any, place: Any, offsets: Any, w: Any, shape: Any, sums: Any, at: int) -> None:
    (first, step), (w_at, count, width) = place, shape
    rows = x[first + step * np.arange(TILE)[:, None] + offsets[:count]]
    sums[at : at + TILE * width] = (rows @ w[w_at : w_at + count * width].reshape(count, width)).ravel()


@twin_of(_plainly)
def multiply(typing: Any, x: Any, place: Any, offsets: Any, w: Any, shape: Any, sums: Any, at: Any) -> Any:
    """Writes TILE rows of a product, one after another, from `sums[at]` on. The arrays are flat.

    `place` is (first, step): row r of the left factor is `x[first + r * step + offsets]`.
    `shape` is (start, count, width): the right factor has `count` rows of `width` values from `w[start]` on.
    `count` is at least 1, and `width` is a multiple of LANES. No bounds are checked.
    """
    triple, pair = types.UniTuple(types.int64, 3), types.UniTuple(types.int64, 2)
    signature = types.none(x, pair, offsets, w, triple, sums, types.int64)
    return (
        (signature, _build) if fits(x) and fits(w) and fits(sums) and offsets.dtype == types.int64 else None
    )


def _build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    x, offsets, w, sums = (
        context.make_array(signature.args[n])(context, builder, arguments[n]).data for n in (0, 2, 3, 5)
    )
    (first, step), (start, count, width) = (cgutils.unpack_tuple(builder, arguments[n]) for n in (1, 4))
    number = ir.IntType(64)

    def moved(pointer: Any, *by: Any) -> Any:
        for one in by:
            pointer = builder.gep(pointer, [one], inbounds=True)
        return pointer

    def as_lanes(pointer: Any) -> Any:
        return builder.bitcast(pointer, VECTOR.as_pointer())

    def columns(column: Any, vectors: int) -> None:
        places = [(row, number(n * LANES)) for row in range(TILE) for n in range(vectors)]
        totals = {place: cgutils.alloca_once_value(builder, ir.Constant(VECTOR, None)) for place in places}
        rows = [moved(x, first, builder.mul(step, number(row))) for row in range(TILE)]
        builder.assume(builder.icmp_signed(">", count, number(0)))
        with cgutils.for_range(builder, count) as loop:
            offset = builder.load(moved(offsets, loop.index))
            factors = moved(w, start, column, builder.mul(loop.index, width))
            for (row, lane), total in totals.items():
                value = spread(context, builder, builder.load(moved(rows[row], offset)), types.float32)
                product = builder.fmul(
                    value, builder.load(as_lanes(moved(factors, lane)), align=4), flags=FUSED
                )
                builder.store(builder.fadd(builder.load(total), product, flags=FUSED), total)
        for (row, lane), total in totals.items():
            target = moved(sums, arguments[6], column, builder.mul(width, number(row)), lane)
            builder.store(builder.load(total), as_lanes(target), align=4)

    done = number(0)
    if (
        "+avx512f" in context.codegen().magic_tuple()[2]
    ):  # a register holds all the lanes, so twice as many fit
        done = builder.and_(width, number(-2 * LANES))
        with cgutils.for_range_slice(builder, number(0), done, number(2 * LANES)) as (column, _):
            columns(column, 2)
    with cgutils.for_range_slice(builder, done, width, number(LANES)) as (column, _):
        columns(column, 1)
    return context.get_dummy_value()
