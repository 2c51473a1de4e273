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

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_FUSED = ("contract",)
_LOG_1P = (0.03215845, -0.13606275, 0.28947478, -0.49190896, 0.99949556, 0.0)  # log(1 + x), x from 0 to 1


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _picked(builder: Any, a: Any, b: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes))


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, ir.IntType(32)(0))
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
    return builder.bitcast(first, _VECTOR.as_pointer())


def _lanes_at(array: Any, index: Any) -> Any:
    first = np.ravel_multi_index(tuple(np.atleast_1d(index).astype(np.intp)), array.shape)
    return array.reshape(-1)[first : first + LANES]


class _Value(np.ndarray):
    """Like a vector in a register, it is never changed in place."""

    __iadd__, __isub__ = np.ndarray.__add__, np.ndarray.__sub__  # type: ignore[assignment]
    __imul__, __itruediv__ = np.ndarray.__mul__, np.ndarray.__truediv__  # type: ignore[assignment]


def _value(lanes: Any) -> _Value:
    return np.array(lanes, np.float32).view(_Value)


def _twin_of(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Makes an intrinsic; or, where nothing is compiled, puts `plain` in its place."""
    return (lambda _: plain) if config.DISABLE_JIT else intrinsic


def _fits(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


@_twin_of(lambda array, index: _value(_lanes_at(array, index)))
def load(typing: Any, array: Any, index: Any) -> Any:
    """The sixteen values from `array[index]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return (_LANES(array, index), build) if _fits(array) else None


@_twin_of(lambda array, index, values: np.copyto(_lanes_at(array, index), values))
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write the sixteen `values` from `array[index]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return (types.none(array, index, values), build) if _fits(array) else None


@_twin_of(lambda number: _value([number] * LANES))
def broadcast(typing: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _LANES(number), lambda context, builder, _, given: _vector(context, builder, given[0], number)


@_twin_of(lambda a, b: _value([*a[::2], *b[::2]]))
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


@_twin_of(lambda values: np.asarray(values).sum())
def reduce_sum(typing: Any, values: Any) -> Any:
    """The sum of the lanes."""
    return types.float32(values), lambda _, builder, __, given: _folded(builder, given[0], ir.IRBuilder.fadd)


@_twin_of(lambda values: np.asarray(values).max())
def reduce_max(typing: Any, values: Any) -> Any:
    """The greatest of the lanes."""
    return types.float32(values), lambda _, builder, __, given: _folded(builder, given[0], _maximum)


@_twin_of(lambda a, b: int((a > b) @ (1 << np.arange(LANES))))
def greater_mask(typing: Any, a: Any, b: Any) -> Any:
    """A bit for each lane, set where `a` is greater than `b`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y = (_vector(context, builder, *given) for given in zip(arguments, signature.args, strict=True))
        return builder.zext(
            builder.bitcast(builder.fcmp_ordered(">", x, y), ir.IntType(LANES)), ir.IntType(64)
        )

    return types.int64(a, b), build


@_twin_of(lambda bits: int(bits & -bits).bit_length() - 1)
def lowest_bit(typing: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""
    return types.int64(types.int64), lambda _, builder, __, given: builder.cttz(given[0], cgutils.false_bit)


@_twin_of(np.sqrt)
def sqrt(typing: Any, values: Any) -> Any:
    """The square root in each lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, "llvm.sqrt.v16f32"), arguments
        )

    return _LANES(values), build


@_twin_of(lambda number: np.log(np.float32(number)))
def quick_log(typing: Any, number: Any) -> Any:
    """The natural log of a positive number, to 2e-5. Unlike the library's, it lets a loop be vectorised."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, real = ir.IntType(32), ir.FloatType()
        bits = builder.bitcast(context.cast(builder, arguments[0], number, types.float32), whole)
        exponent = builder.sitofp(builder.sub(builder.lshr(bits, whole(23)), whole(127)), real)
        fraction = builder.fmul(builder.sitofp(builder.and_(bits, whole(2**23 - 1)), real), real(2.0**-23))
        value = real(_LOG_1P[0])
        for factor in _LOG_1P[1:]:
            value = builder.fadd(builder.fmul(value, fraction, flags=_FUSED), real(factor), flags=_FUSED)
        return builder.fadd(value, builder.fmul(exponent, real(0.6931471805599453)))

    return types.float32(number), build


def _define(function: Callable[..., Any], build: Callable[..., Any]) -> None:
    def result(a: Any, b: Any) -> Any:
        return _LANES if _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (_vector(context, builder, *given) for given in zip(arguments, signature.args, strict=True))
        return build(builder, a, b)

    type_callable(function)(lambda context: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(lower)


def maximum(a: Any, b: Any) -> Any:
    """The larger value in each lane."""
    return np.maximum(a, b)


_define(maximum, _maximum)
for _name in ("add", "sub", "mul", "truediv"):
    _instruction = getattr(ir.IRBuilder, "f" + _name.removeprefix("true"))
    for _operator in (_name, "i" + _name):
        _define(getattr(operator, _operator), lambda *given, make=_instruction: make(*given, flags=_FUSED))
