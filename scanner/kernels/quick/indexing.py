"""Fewer instructions for `array[i, j]` and for counting references. LLVM would remove the rest anyway."""

import operator
from functools import cache, partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.runtime.context import NRTContext
from numba.extending import lower_builtin
from numba.np import arrayobj


def install() -> None:
    for index in (types.Integer, types.BaseTuple):
        lower_builtin(operator.getitem, types.Array, index)(_get)
        lower_builtin(operator.setitem, types.Array, index, types.Any)(_set)
    cpu_target.target_context.refresh()
    arrayobj.make_array = cache(partial(_array_class, arrayobj.make_array))
    search = NRTContext.get_meminfos

    def counters(runtime: Any, builder: Any, kind: Any, value: Any) -> Any:
        model = runtime._context.data_model_manager[kind]
        if type(kind) is types.Array:
            return [(types.MemInfoPointer(kind.dtype), model.get(builder, value, "meminfo"))]
        return search(runtime, builder, kind, value)

    NRTContext.get_meminfos = counters


def _array_class(make: Any, kind: Any) -> Any:
    made = make(kind)
    if type(kind) is types.Array:
        del made._make_refs  # it searches every registry for an `__array__`, which a plain array lacks
    return made


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the one element that is meant. None for any other indexing, which is left to numba."""
    array, index = signature.args[:2]
    several = isinstance(index, types.BaseTuple)
    kinds = list(index) if several else [index]
    plain = len(kinds) == array.ndim and all(isinstance(kind, types.Integer) for kind in kinds)
    if not plain or context.enable_boundscheck:
        return None
    field = partial(context.data_model_manager[array].get, builder, arguments[0])
    given = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    shape = cgutils.unpack_tuple(builder, field("shape"))
    strides = cgutils.unpack_tuple(builder, field("strides")) if array.layout == "A" else ()
    axes = zip(*arrayobj.normalize_indices(context, builder, kinds, given), shape, strict=True)
    indices = [arrayobj.fix_integer_index(context, builder, *axis) for axis in axes]
    return cgutils.get_item_pointer2(context, builder, field("data"), shape, strides, array.layout, indices)


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = signature.args
    if isinstance(array.dtype, types.Number | types.Boolean) and signature.return_type == array.dtype:
        address = _element(context, builder, signature, arguments)
        if address is not None:
            return arrayobj.load_item(context, builder, array, address)
    several = isinstance(index, types.BaseTuple)
    general = arrayobj.getitem_array_tuple if several else arrayobj.getitem_arraynd_intp
    return general(context, builder, signature, arguments)


def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, _, given = signature.args
    if (address := _element(context, builder, signature, arguments)) is None:
        return arrayobj.setitem_array(context, builder, signature, arguments)
    value = context.cast(builder, arguments[2], given, array.dtype)
    return arrayobj.store_item(context, builder, array, value, address)
