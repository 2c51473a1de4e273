"""Speed and memory of the scan: python -m benchmarks.scan [warm] [process] [long] [peers] [stages]

Each ratio is the median over runs in which the two sides take turns. The tables are those of
docs/performance.md.
"""

import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import scanner
from benchmarks.days import FOLDER, PATIENTS, STEPS_PER_MV, long_record
from scanner.analysis import piece
from scanner.core.types import Array

FS = 250
PEER_SCRIPT = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1], channels=[0])
sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs)
"""
# A child's peak memory starts from its parent's, so a small process in between starts and measures it.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""
STAGES = {
    "Read and filter": ["load_piece"],
    "Triangles and peaks": ["pair_up"],
    "Detection": ["detect"],
    "Families": ["find_families", "signatures_at"],
    "Labels": ["observe", "label_beats"],
    "VF and silences": ["find_vf", "vet_silences"],
    "Wave limits, ST, P waves": ["measured"],
}


def warm() -> None:
    from sleepecg import detect_heartbeats

    _head("Day", "Scan, s", "SleepECG, s", "Ratio", "Scan / clean day's")
    clean = partial(_scan, long_record("clean"))
    for patient in PATIENTS:
        header = long_record(patient)
        jobs = partial(_scan, header), partial(detect_heartbeats, _first_lead(header), FS), clean
        ours, theirs, plain = _in_turns(jobs, 9)
        _row(patient, *map(np.median, (ours, theirs, ours / theirs, ours / plain)))


def process() -> None:
    _head("Day", "`scanner scan`, s", "wfdb and SleepECG, s", "Ratio", "Peak memory, MB")
    for patient in PATIENTS:
        header = long_record(patient)
        commands = _scan_command(header), [sys.executable, "-c", PEER_SCRIPT, str(header.with_suffix(""))]
        jobs = [partial(subprocess.run, one, check=True, stdout=subprocess.DEVNULL) for one in commands]
        ours, theirs = _in_turns(jobs, 5)
        _row(patient, *map(np.median, (ours, theirs, ours / theirs)), _peak_mb(header))


def long() -> None:
    one, ten = _in_turns([partial(_scan, long_record("ectopic", days)) for days in (1, 10)], 3)
    _head("Measure", "Result")
    _row("Time for 10 days / time for 1 day", np.median(ten / one))
    _row("Peak memory for 14 days, MB", _peak_mb(long_record("ectopic", 14)))
    _row("Peak memory for a day of 12 leads at 1,000 Hz, MB", _peak_mb(long_record("ectopic", 1, 1000, 12)))


def peers() -> None:
    """The slower peers get one hour of one lead, and their time is scaled to a day."""
    import neurokit2
    from wfdb import processing

    header = long_record("ectopic")
    hour = _first_lead(header)[: 3600 * FS]
    jobs: dict[str, Callable[[], object]] = {
        "NeuroKit2 `ecg_clean` and `ecg_peaks`": lambda: neurokit2.ecg_peaks(
            neurokit2.ecg_clean(hour, FS), FS
        ),
        "wfdb `xqrs_detect`": lambda: processing.xqrs_detect(hour, FS, verbose=False),
    }
    _head("Peer, detection on one lead", "Scan / peer")
    for name, job in jobs.items():
        ours, theirs = _in_turns([partial(_scan, header), job], 3)
        _row(name, np.median(ours / (24 * theirs)))


def stages() -> None:
    spent: Counter[tuple[str, str]] = Counter()

    def timed(key: tuple[str, str], function: Callable[..., Any], *arguments: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        spent[key] += round(1e6 * (time.perf_counter() - start))
        return result

    for patient in PATIENTS:
        _scan(long_record(patient))
        with ExitStack() as patches:
            patches.enter_context(patch.dict(os.environ, SCANNER_THREADS="1"))
            for stage, names in STAGES.items():
                for name in names:
                    wrapped = partial(timed, (stage, patient), getattr(piece, name))
                    patches.enter_context(patch.object(piece, name, wrapped))
            timed(("All", patient), _scan, long_record(patient))
        spent["Classes, AF, events", patient] = spent["All", patient] - sum(spent[s, patient] for s in STAGES)
    _head("Stage, ms on one thread", *PATIENTS)
    for stage in (*STAGES, "Classes, AF, events", "All"):
        _row(stage, *(spent[stage, patient] // 1000 for patient in PATIENTS))


def _scan(header: Path) -> int:
    with scanner.scan(header) as study:
        return len(study.events)


def _scan_command(header: Path) -> list[str]:
    return [
        sys.executable,
        "-m",
        "scanner",
        "scan",
        str(header),
        "--out",
        str(FOLDER / "a.holter"),
        "--force",
    ]


def _peak_mb(header: Path) -> int:
    return int(subprocess.check_output([sys.executable, "-c", METER, *_scan_command(header)])) // 10**6


def _first_lead(header: Path) -> Array:
    return np.fromfile(header.with_suffix(".dat"), "<i2")[::2] / STEPS_PER_MV


def _in_turns(jobs: Sequence[Callable[[], object]], runs: int) -> Array:
    """Seconds, (jobs, runs), after one run of each that is not counted."""
    seconds = np.empty((len(jobs), runs + 1))
    for run in range(runs + 1):
        for number, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            seconds[number, run] = time.perf_counter() - start
    return seconds[:, 1:]


def _head(*titles: str) -> None:
    _row(*titles)
    print("|---" * len(titles) + "|")


def _row(*cells: object) -> None:
    print("| " + " | ".join(f"{c:.2f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


TABLES = {table.__name__: table for table in (warm, process, long, peers, stages)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or TABLES:
        TABLES[chosen]()
        print()
