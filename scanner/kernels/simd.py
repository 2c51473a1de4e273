"""Sixteen float32 values that a kernel treats as one, for loops that the compiler cannot vectorise itself.

`+ - * /` work lane by lane, and broadcast a plain number over all lanes. LLVM maps the type to whatever
vector registers the processor has. Loads and stores run along the last axis and check no bounds.

Under NUMBA_DISABLE_JIT=1, each function is its numpy twin, so that kernels can be stepped through.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
AHEAD = 6  # beats by which `prefetch` should lead the work

VECTOR = ir.VectorType(ir.FloatType(), LANES)
FUSED = ("contract",)
_LOG_1P = (0.03215845, -0.13606275, 0.28947478, -0.49190896, 0.99949556, 0.0)  # log(1 + x), x from 0 to 1


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


_LANES = _Lanes()


def aligned(count: int) -> Any:
    """(count,) float32 of any content, on a cache line's boundary, so that no load spans two lines."""
    room = np.empty(count + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][:count]


def _picked(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes))


def spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(VECTOR, None), number, ir.IntType(32)(0))
    return _picked(builder, first, first, [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    if isinstance(index, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True))
    else:
        parts = [(arguments[1], index)]
    indices = [context.cast(builder, value, given, types.intp) for value, given in parts]
    array = context.make_array(kind)(context, builder, arguments[0])
    first = cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(first, VECTOR.as_pointer())


def _lanes_at(array: Any, index: Any) -> Any:
    first = np.ravel_multi_index(tuple(np.atleast_1d(index).astype(np.intp)), array.shape)
    return array.reshape(-1)[first : first + LANES]


class _Value(np.ndarray):
    """Like a vector in a register, it is never changed in place."""

    __iadd__, __isub__ = np.ndarray.__add__, np.ndarray.__sub__  # type: ignore[assignment]
    __imul__, __itruediv__ = np.ndarray.__mul__, np.ndarray.__truediv__  # type: ignore[assignment]


def _value(lanes: Any) -> _Value:
    return np.array(lanes, np.float32).view(_Value)


def twin_of(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Makes an intrinsic; or, where nothing is compiled, puts `plain` in its place."""
    return (lambda _: plain) if config.DISABLE_JIT else intrinsic


def fits(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


@twin_of(lambda array, index: _value(_lanes_at(array, index)))
def load(typing: Any, array: Any, index: Any) -> Any:
    """The sixteen values from `array[index]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=VECTOR)

    return (_LANES(array, index), build) if fits(array) else None


@twin_of(lambda array, index, values: np.copyto(_lanes_at(array, index), values))
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write the sixteen `values` from `array[index]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, values), build) if fits(array) else None


@twin_of(lambda array, first, count: None)
def prefetch(typing: Any, array: Any, first: Any, count: Any) -> Any:
    """Has the processor fetch `count` values from the flat index `first` on, which may lie out of bounds.

    A piece outgrows the cache, and the processor cannot foresee the leap from one beat to the next.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        whole, (start, length) = ir.IntType(32), arguments[1:]
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, whole, whole, whole])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        stop = builder.add(builder.add(start, length), length.type(LANES - 1))
        with cgutils.for_range_slice(builder, start, stop, length.type(LANES)) as (at, _):
            address = builder.bitcast(builder.gep(data, [at]), cgutils.voidptr_t)
            builder.call(hint, [address, whole(0), whole(3), whole(1)])  # data, to be read and kept
        return context.get_dummy_value()

    return (types.none(array, types.int64, types.int64), build) if fits(array) else None


@twin_of(lambda number: _value([number] * LANES))
def broadcast(typing: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _LANES(number), lambda context, builder, _, given: spread(context, builder, given[0], number)


@twin_of(lambda a, b: _value([*a[::2], *b[::2]]))
def evens(typing: Any, a: Any, b: Any) -> Any:
    """Every other value of `a` and then of `b`."""
    lanes = list(range(0, 2 * LANES, 2))
    return _LANES(a, b), lambda _, builder, __, given: _picked(builder, given[0], given[1], lanes)


def _maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _folded(builder: Any, values: Any, join: Callable[..., Any]) -> Any:
    for half in (8, 4, 2, 1):
        values = join(builder, values, _picked(builder, values, values, [n ^ half for n in range(LANES)]))
    return builder.extract_element(values, ir.IntType(32)(0))


@twin_of(lambda values: np.asarray(values).sum())
def reduce_sum(typing: Any, values: Any) -> Any:
    """The sum of the lanes."""
    return types.float32(values), lambda _, builder, __, given: _folded(builder, given[0], ir.IRBuilder.fadd)


@twin_of(lambda values: np.asarray(values).max())
def reduce_max(typing: Any, values: Any) -> Any:
    """The greatest of the lanes."""
    return types.float32(values), lambda _, builder, __, given: _folded(builder, given[0], _maximum)


@twin_of(lambda values: _value(np.cumsum(values)))
def running_sum(typing: Any, values: Any) -> Any:
    """In each lane, the sum of the lanes up to it."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums, zeros = arguments[0], ir.Constant(VECTOR, None)
        for by in (1, 2, 4, 8):
            sums = builder.fadd(sums, _picked(builder, zeros, sums, [LANES + n - by for n in range(LANES)]))
        return sums

    return _LANES(values), build


@twin_of(lambda values: _value([values[-1]] * LANES))
def last_lane(typing: Any, values: Any) -> Any:
    """The last of `values` in every lane."""
    last = [LANES - 1] * LANES
    return _LANES(values), lambda _, builder, __, given: _picked(builder, given[0], given[0], last)


@twin_of(lambda first, stop: _value([first <= lane < stop for lane in range(LANES)]))
def ones_between(typing: Any, first: Any, stop: Any) -> Any:
    """1 in the lanes from `first` to before `stop`, and 0 in the others."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low, high = (
            spread(context, builder, *given) for given in zip(arguments, signature.args, strict=True)
        )
        lanes = ir.Constant(VECTOR, [float(lane) for lane in range(LANES)])
        inside = builder.and_(builder.fcmp_ordered("<=", low, lanes), builder.fcmp_ordered("<", lanes, high))
        return builder.uitofp(inside, VECTOR)

    return _LANES(first, stop), build


@twin_of(lambda a, b: int((a > b) @ (1 << np.arange(LANES))))
def greater_mask(typing: Any, a: Any, b: Any) -> Any:
    """A bit for each lane, set where `a` is greater than `b`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y = (spread(context, builder, *given) for given in zip(arguments, signature.args, strict=True))
        return builder.zext(
            builder.bitcast(builder.fcmp_ordered(">", x, y), ir.IntType(LANES)), ir.IntType(64)
        )

    return types.int64(a, b), build


@twin_of(lambda bits: int(bits & -bits).bit_length() - 1)
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""
    return types.int64(types.int64), lambda _, builder, __, given: builder.cttz(given[0], cgutils.false_bit)


@twin_of(np.sqrt)
def sqrt(typing: Any, values: Any) -> Any:
    """The square root in each lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(VECTOR, [VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.sqrt.v16f32"), arguments
        )

    return _LANES(values), build


@twin_of(lambda number: np.log(np.float32(number)))
def quick_log(typing: Any, number: Any) -> Any:
    """The natural log of a positive number, to 2e-5. Unlike the library's, it lets a loop be vectorised."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, real = ir.IntType(32), ir.FloatType()
        bits = builder.bitcast(context.cast(builder, arguments[0], number, types.float32), whole)
        exponent = builder.sitofp(builder.sub(builder.lshr(bits, whole(23)), whole(127)), real)
        fraction = builder.fmul(builder.sitofp(builder.and_(bits, whole(2**23 - 1)), real), real(2.0**-23))
        value = real(_LOG_1P[0])
        for factor in _LOG_1P[1:]:
            value = builder.fadd(builder.fmul(value, fraction, flags=FUSED), real(factor), flags=FUSED)
        return builder.fadd(value, builder.fmul(exponent, real(0.6931471805599453)))

    return types.float32(number), build


def _define(function: Callable[..., Any], build: Callable[..., Any]) -> None:
    def result(a: Any, b: Any) -> Any:
        return _LANES if _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (spread(context, builder, *given) for given in zip(arguments, signature.args, strict=True))
        return build(builder, a, b)

    type_callable(function)(lambda context: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(lower)


def maximum(a: Any, b: Any) -> Any:
    """The larger value in each lane."""
    return np.maximum(a, b)


def exceeds(a: Any, b: Any) -> Any:
    """1 in the lanes where `a` is greater than `b`, and 0 in the others."""
    return _value(a > b)


_define(maximum, _maximum)
_define(exceeds, lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(">", a, b), VECTOR))
for _name in ("add", "sub", "mul", "truediv"):
    _instruction = getattr(ir.IRBuilder, "f" + _name.removeprefix("true"))
    for _operator in (_name, "i" + _name):
        _define(getattr(operator, _operator), lambda *given, make=_instruction: make(*given, flags=FUSED))
