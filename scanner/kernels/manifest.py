"""The list of the kernels that Python calls, with their argument types, so that they can be compiled ahead.

`python3 tasks.py kernels` writes it. A kernel that it lacks is compiled when it is first called. Reading the
list does not import numba.
"""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from scanner.kernels.cache_folders import SUFFIX, folders

PATH = Path(__file__).with_name("manifest.txt")
_HEAD = "# Written by `python3 tasks.py kernels`. First what a scan calls, in order; then all else."
_ROOT = PATH.parents[2]


def read() -> tuple[list[str], list[str]]:
    """The entries that a scan needs, in the order of their first calls; and the others."""
    scan, _, others = PATH.read_text("utf-8").partition("\n\n")
    return scan.splitlines()[1:], others.splitlines()


def text(scan: Sequence[str], others: Sequence[str]) -> str:
    """What `read` reads."""
    return "\n".join([_HEAD, *scan, "", *others, ""])


def entry(name: str, signature: Sequence[Any]) -> str:
    """One line for the kernel with this dotted name and these numba types."""
    return f"{name} {list(signature)}".replace(", aligned=True", "")


def resolve(line: str) -> tuple[Any, tuple[Any, ...]]:
    """The kernel and the argument types of an entry. This imports the kernel's module."""
    from numba import types

    name, _, arguments = line.partition(" ")
    module, _, function = name.rpartition(".")
    signature = eval(arguments, {**vars(types), "bool": types.boolean, "__builtins__": {}})
    return getattr(import_module(module), function), tuple(signature)


def lacks_files(entries: Sequence[str]) -> bool:
    """Whether some are surely not compiled. It goes by names alone, so a stale file passes."""
    packages: dict[str, Counter[str]] = {}
    for name in (line.partition(" ")[0] for line in entries):
        packages.setdefault(name.rsplit(".", 2)[0], Counter())[name] += 1
    for package, wanted in packages.items():
        for folder in folders(_ROOT.joinpath(*package.split("."), "__init__.py")):
            with suppress(OSError):
                wanted -= Counter(file.split("-")[0] for file in os.listdir(folder) if file.endswith(SUFFIX))
            if not wanted:
                break
        if wanted:
            return True
    return False
