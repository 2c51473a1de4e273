"""Describes all that goes into a kernel's machine code, in terms that are the same in every process."""

import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}  # known by their versions


def source_key(dispatcher: Any) -> str:
    """It changes with the kernel, and with any constant, kernel or intrinsic that this uses."""
    return digest(_Description().of(dispatcher))


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


class _Description:
    def __init__(self) -> None:
        self._functions: dict[FunctionType, int] = {}  # each is spelled out once, and then has a number
        self._files: set[str] = set()

    def of(self, value: Any) -> object:
        if isinstance(value, np.ndarray):
            return value.dtype.str, value.shape, value.tobytes()
        if isinstance(value, tuple | list):
            return [self.of(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, dict):
            return {key: self.of(item) for key, item in value.items()}
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self.of(value.co_consts)
        if isinstance(value, ModuleType):
            return value.__name__
        if hasattr(value, "py_func"):
            return sys.implementation.cache_tag, self._function(value.py_func), self.of(value.targetoptions)
        function = getattr(value, "__wrapped__", value)  # an intrinsic wraps the function that defines it
        if isinstance(function, FunctionType) and _is_ours(function.__module__):
            return self._function(function), self._file(function.__code__.co_filename)
        return getattr(value, "__name__", value)

    def _function(self, function: FunctionType) -> object:
        if function in self._functions:
            return self._functions[function]
        self._functions[function] = len(self._functions)
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return self.of((function.__code__, function.__defaults__, cells, _globals(function)))

    def _file(self, name: str) -> bytes:
        """Operators and overloads are registered beside an intrinsic, and no kernel names them."""
        if name in self._files:
            return b""
        self._files.add(name)
        return hashlib.sha256(Path(name).read_bytes()).digest()


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES


def _globals(function: FunctionType) -> list[Any]:
    """The values of the global names in a function, also where it takes them from a module of ours."""
    names = sorted(set(_names(function.__code__)))
    values = [function.__globals__[name] for name in names if name in function.__globals__]
    ours = [vars(value) for value in values if isinstance(value, ModuleType) and _is_ours(value.__name__)]
    return values + [module[name] for module in ours for name in names if name in module]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
