"""Spares numba's analysis of a kernel the work that it repeats. The results are the same."""

from functools import cache
from typing import Any

from numba.core import base, errors, ir, types
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.targetconfig import ConfigStack
from numba.np import linalg

_LEAVES = {str, int, bool, type(None), ir.Loc}


def install() -> None:
    _load_without_blas()
    _remember_call_types()
    CPUDispatcher.overloads = property(_overloads, lambda *_: None)
    ir.Inst._rec_list_vars = _variables
    base._has_loc = cache(base._has_loc)
    if colours := getattr(errors, "HighlightColorScheme", None):  # each rejected overload makes a message
        colours._markup = lambda _, message, *__: message


def _load_without_blas() -> None:
    """Numba would import scipy.linalg to learn that it is there."""
    check, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    cpu_target.target_context.refresh()
    linalg.ensure_blas = check


def _inherited() -> object:
    """The options that a function takes from its caller."""
    flags = ConfigStack.top_or_none()
    return flags and (flags.nrt, frozenset(getattr(flags.fastmath, "flags", ())), flags.error_model)


def _overloads(dispatcher: Any) -> dict[Any, Any]:
    """Kept for each kind of caller, so that no code depends on which worker compiled what before it."""
    return vars(dispatcher).setdefault("_by_caller", {}).setdefault(_inherited(), {})


def _remember_call_types() -> None:
    """Inference tries every overload of every operator again, each time that it goes over a kernel."""
    functions: Any = types.functions.BaseFunction
    resolve = functions.get_call_type
    known: dict[object, tuple[Any, Any]] = {}

    def call_type(function: Any, context: Any, arguments: Any, named: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(named).items()), _inherited()
        if (found := known.get(key)) is None:
            signature = resolve(function, context, arguments, named)
            found = known[key] = signature, function._impl_keys[signature.args]
        signature, function._impl_keys[signature.args] = found
        return signature

    functions.get_call_type = call_type


def _variables(statement: Any, value: Any) -> list[Any]:
    found = []
    for item in value.values() if isinstance(value, dict) else value:
        if type(item) in _LEAVES:
            continue
        if isinstance(item, ir.Var):
            found.append(item)
        elif isinstance(item, ir.Inst):
            found += item.list_vars()
        elif isinstance(item, (list, tuple, dict)):
            found += _variables(statement, item)
    return found
