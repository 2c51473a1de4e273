import importlib
import sys

import numpy as np
import pytest

from scanner.kernels.jit import on_first_compile
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study.scanning import scan_recording
from tests.cli.records import start

INNER = """
from scanner.kernels.jit import kernel
GAIN = {gain}

@kernel
def scaled(x):
    return GAIN * x
"""
INTRINSIC = """
from numba.extending import intrinsic

def factor(kind):
    return kind({gain})

@intrinsic
def scaled(typing, x):
    return x(x), lambda context, builder, _, given: builder.mul(given[0], factor(given[0].type))
"""
OVERLOAD = """
from numba.extending import overload

def scaled(x):
    raise NotImplementedError

overload(scaled)(lambda x: lambda x: {gain} * x)
"""
OUTER = """
from inner_kernel import scaled
from scanner.kernels.jit import kernel

@kernel
def outer(x):
    return scaled(x) + 1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports two modules afresh, and gives `outer(10)` and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_: tmp_path / "user")
    (tmp_path / "outer_kernel.py").write_text(OUTER)

    def run(gain=2, inner=INNER):
        (tmp_path / "inner_kernel.py").write_text(inner.format(gain=gain))
        importlib.invalidate_caches()
        notices = []
        try:
            with on_first_compile(lambda: notices.append(1)):
                return importlib.import_module("outer_kernel").outer(10), len(notices)
        finally:
            del sys.modules["outer_kernel"], sys.modules["inner_kernel"]

    return run


def test_a_kernel_is_compiled_once_and_again_when_a_constant_of_another_module_changes(run, tmp_path):
    assert [run(), run(), run(gain=3), run(gain=3)] == [(21, 1), (21, 0), (31, 1), (31, 0)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_a_damaged_cache_is_replaced(run, tmp_path):
    run()
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-500] + bytes(500))
    assert [run(), run()] == [(21, 1), (21, 0)]


def test_where_the_installation_cannot_be_written_to_the_users_folder_serves(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # this stops root too
    assert [run(), run()] == [(21, 1), (21, 0)]
    assert len(list((tmp_path / "user").rglob("*.nbc"))) == 2


def test_with_no_home_either_a_temporary_folder_serves(run, tmp_path, monkeypatch):
    for blocked in ("__pycache__", "user"):
        (tmp_path / blocked).touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert [run(), run()] == [(21, 1), (21, 0)]


@pytest.mark.parametrize("inner", [INTRINSIC, OVERLOAD], ids=["intrinsic", "overload"])
def test_a_changed_intrinsic_or_overload_is_noticed(run, inner):
    assert [run(2, inner), run(2, inner), run(3, inner)] == [(21, 1), (21, 0), (31, 1)]


@pytest.mark.parametrize(
    "private",
    [
        "numba.core.serialize.dumps",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.codegen.CPUCodegen.magic_tuple",
        "scanner.kernels.cache.KernelCache._load",
    ],
)
def test_where_a_private_part_of_numba_is_gone_a_kernel_is_simply_compiled(run, monkeypatch, private):
    run(gain=5)  # numba has now set itself up
    monkeypatch.setattr(private, None)
    assert [run(), run()] == [(21, 1), (21, 1)]


def test_with_compiling_switched_off_a_scan_gives_the_same_beats():
    code = """if True:
        from scanner.simulate.beat_lists import render_beats, steady
        from scanner.study.scanning import scan_recording
        names = ["normal"] * 5 + ["pvc"]
        beats = scan_recording(render_beats(steady(70, 10, names), names).recording).beats
        print("".join(beats.labels), *beats.t_ends)"""
    out, err = start(command=[sys.executable, "-c", code], NUMBA_DISABLE_JIT="1").communicate()
    labels, *t_ends = out.split() or [err]
    names = ["normal"] * 5 + ["pvc"]
    beats = scan_recording(render_beats(steady(70, 10, names), names).recording).beats
    assert labels == "".join(beats.labels) and "V" in labels
    np.testing.assert_allclose(np.array(t_ends, float), beats.t_ends, atol=1e-3)
