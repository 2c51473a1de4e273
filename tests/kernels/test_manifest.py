import sys

from scanner.kernels import manifest
from tests.cli.records import start


def test_the_manifest_lists_what_the_product_calls():
    out, err = start(command=[sys.executable, "-m", "tests.kernels.tour"]).communicate()
    assert out, err
    shipped = manifest.PATH.read_text("utf-8")
    assert sorted(out.splitlines()) == sorted(shipped.splitlines()), "run: python3 tasks.py kernels"


def test_each_entry_gives_its_kernel_and_types_back():
    for line in (line for part in manifest.read() for line in part):
        kernel, signature = manifest.resolve(line)
        assert manifest.entry(f"{kernel.__module__}.{kernel.__name__}", signature) == line


def test_a_cache_lacks_files_until_it_has_one_for_each_signature(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    entries = ["scanner.a.b.f [int64]", "scanner.a.b.f [float64]", "scanner.c.d.g [int64]"]
    for name in (
        "scanner.a.b.f-1-1.nbc",
        "scanner.c.d.g-1-1.nbc",
        "scanner.a.b.f-1-2.lock",
        "scanner.a.b.f-1-2.nbc",
    ):
        assert manifest.lacks_files(entries)
        (tmp_path / name).touch()
    assert not manifest.lacks_files(entries)
