import importlib
import sys

import numba
import numpy as np
import pytest

from scanner.kernels import manifest
from scanner.kernels.jit import kernel, on_first_compile
from tests.cli.records import start

KERNELS = """
import numpy as np
from scanner.kernels.jit import bare_kernel, kernel

@bare_kernel
def corner(table, row):
    return max(table[row, -1], table[np.uintp(1), np.int32(-2)])

@kernel
def mixed(table, flags):
    if not len(flags):
        raise ValueError("no flags")
    out = np.empty((2, len(flags)), np.int16)
    for n in range(len(flags)):
        row = table[n]
        out[0, n], out[-1, n] = corner(table, n), row[-1 - n] if flags[n] else table[n, 1:][0]
        flags[n] = not flags[n]
    return out, table[1]
"""
COMPILE = """if True:
    import sys
    from scanner.kernels import manifest, quick
    for line in sys.argv[1:]:
        kernel, signature = manifest.resolve(line)
        kernel._cache.write(kernel._cache.path(signature), quick.compile_alone(kernel, signature))"""
TABLE = np.arange(48.0).reshape(6, 8) * 7 % 23
TABLES = {"C": TABLE, "F": np.asfortranarray(TABLE), "strided": TABLE[::2, ::-1]}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A kernel as a worker compiles it, loaded for each layout."""
    folder = tmp_path_factory.mktemp("quick")
    (folder / "quick_kernels.py").write_text(KERNELS)
    signatures = [(numba.typeof(table), numba.boolean[::1]) for table in TABLES.values()]
    entries = [manifest.entry("quick_kernels.mixed", signature) for signature in signatures]
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("NUMBA_CACHE_DIR", str(folder))
        worker = start(*entries, command=[sys.executable, "-c", COMPILE], PYTHONPATH=str(folder))
        assert worker.communicate() == ("", "")
        loaded = importlib.import_module("quick_kernels").mixed
        with on_first_compile(lambda: pytest.fail("it was not in the cache")):
            for signature in signatures:
                loaded.compile(signature)
        yield loaded


@pytest.mark.parametrize("layout", TABLES)
def test_it_indexes_as_python_does_and_keeps_no_array(mixed, layout):
    table, flags = TABLES[layout], np.array([True, False, True])
    references = sys.getrefcount(table)
    out, row = mixed(table, flags)
    assert out[0].tolist() == np.maximum(table[:3, -1], table[1, -2]).tolist()
    assert out[1].tolist() == [table[0, -1], table[1, 1], table[2, -3]]
    assert flags.tolist() == [False, True, False] and row.tolist() == table[1].tolist()
    del row
    assert sys.getrefcount(table) == references


def test_its_errors_arrive(mixed):
    with pytest.raises(ValueError, match="no flags"):
        mixed(TABLE, np.zeros(0, bool))


def test_a_kernel_that_is_compiled_in_place_can_call_it(mixed):
    @kernel
    def caller(table, flags):
        return mixed(table, flags)[0][1, 0]

    assert caller(TABLE, np.ones(1, bool)) == TABLE[0, -1]
