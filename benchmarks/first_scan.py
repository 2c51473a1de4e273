"""The first scan after installing, against a warm whole process: python -m benchmarks.first_scan

The first has an empty folder for its kernels. The warm ones, of which the median counts, use what it left.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.days import long_record
from benchmarks.memory import command
from scanner.core.parallel import thread_count
from scanner.evaluation.markdown import table

WARM_RUNS = 3


def first_scan() -> str:
    header = long_record("ectopic")
    with tempfile.TemporaryDirectory() as folder:
        scan = command("scan", header, "--out", Path(folder, "a.holter"), "--force")
        variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "kernels"))}
        (first_s, first_cpu_s), *warm = (_seconds(scan, variables) for _ in range(1 + WARM_RUNS))
    warm_s, warm_cpu_s = map(median, zip(*warm, strict=True))
    rows = [
        [f"Elapsed, on {thread_count()} cores", first_s, warm_s, first_s / warm_s],
        ["Processor time, with the workers'", first_cpu_s, warm_cpu_s, first_cpu_s / (warm_cpu_s or 1)],
    ]
    return table(["`scanner scan`", "First, s", "Warm, s", "Ratio"], rows if warm_cpu_s else rows[:1])


def _seconds(words: list[str], variables: dict[str, str]) -> tuple[float, float]:
    """Elapsed time and processor time."""
    start, before = time.perf_counter(), os.times()
    subprocess.run(words, env=variables, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, used


if __name__ == "__main__":
    print(first_scan())
