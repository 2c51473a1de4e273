"""Speed and memory of the scan: python -m benchmarks.scan [warm] [process] [long] [peers] [stages]

Each ratio is the median over runs in which the two sides take turns. The tables are those of
docs/performance.md.
"""

import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import scanner
from benchmarks.days import FOLDER, PATIENTS, STEPS_PER_MV, long_record
from benchmarks.memory import command, peak_mb
from scanner.analysis import beat_finding, piece
from scanner.core.types import Array
from scanner.evaluation.markdown import table
from scanner.labelling import labeller

FS = 250
PEER_SCRIPT = """
import sys, sleepecg, wfdb
record = wfdb.rdrecord(sys.argv[1], channels=[0])
sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs)
"""
STAGES = {
    "Read and filter": ["piece.load_piece"],
    "Pacing spikes": ["piece.find_spikes", "piece.without_spikes", "beats.by_capture", "piece.by_spikes"],
    "Triangles and peaks": ["piece.pair_up"],
    "Detection": ["beats.detect", "beats.blocked_p_waves", "beats.tall_t_waves", "piece.proofs_of"],
    "Families": ["beats.find_families", "beats.signatures_at"],
    "Labels": ["beats.observe", "labeller.first_look", "labeller.gather", "beats.label_beats"],
    "VF, runs and silences": ["piece._grave", "piece.vet_silences", "piece.possible_pauses"],
    "Delineation": ["labeller.delineate", "piece.delineate"],
    "ST": ["piece.measure_st"],
    "Atria": ["labeller.track_atria", "piece.p_wave_evidence", "piece.read_atria", "piece._by_the_atria"],
}
CALLERS = {"piece": piece, "beats": beat_finding, "labeller": labeller}
REST = "Classes, AF, events"


def warm() -> str:
    from sleepecg import detect_heartbeats

    clean, rows = partial(_scan, long_record("clean")), []
    for patient in PATIENTS:
        header = long_record(patient)
        peer = partial(detect_heartbeats, _first_lead(header), FS)
        ours, theirs, alone, plain = _in_turns(
            [partial(_scan, header), peer, partial(_alone, header), clean], 7
        )
        rows.append([patient, *map(np.median, (ours, theirs, ours / theirs, alone / theirs, ours / plain))])
    return table(["Day", "Scan, s", "SleepECG, s", "Ratio", "On one thread", "Scan / clean day's"], rows)


def process() -> str:
    rows = []
    for patient in PATIENTS:
        header = long_record(patient)
        commands = _scan_command(header), [sys.executable, "-c", PEER_SCRIPT, str(header.with_suffix(""))]
        jobs = [partial(subprocess.run, one, check=True, stdout=subprocess.DEVNULL) for one in commands]
        ours, theirs = _in_turns(jobs, 11)
        rows.append([patient, *map(np.median, (ours, theirs, ours / theirs)), _peak_mb(header)])
    return table(["Day", "`scanner scan`, s", "wfdb and SleepECG, s", "Ratio", "Peak memory, MB"], rows)


def long() -> str:
    one, ten = _in_turns([partial(_scan, long_record("ectopic", days)) for days in (1, 10)], 3)
    results = {
        "Time for 10 days / time for 1 day": np.median(ten / one),
        "Peak memory for 14 days, MB": _peak_mb(long_record("ectopic", 14)),
        "Peak memory for a day of 12 leads at 1,000 Hz, MB": _peak_mb(long_record("ectopic", 1, 1000, 12)),
    }
    return table(["Measure", "Result"], results.items())


def peers() -> str:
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
    rows = []
    for name, job in jobs.items():
        ours, theirs = _in_turns([partial(_scan, header), job], 3)
        rows.append([name, np.median(ours / (24 * theirs))])
    return table(["Peer, detection on one lead", "Scan / peer"], rows)


def stages() -> str:
    spent = {patient: [_stage_ms(long_record(patient)) for _ in range(4)][1:] for patient in PATIENTS}
    rows = (
        [stage, *(round(np.median([run[stage] for run in runs])) for runs in spent.values())]
        for stage in (*STAGES, REST, "All")
    )
    return table(["Stage, ms on one thread", *PATIENTS], rows)


def _stage_ms(header: Path) -> dict[str, float]:
    """The time of each stage in one scan on one thread."""
    spent: dict[str, float] = defaultdict(float)

    def timed(stage: str, function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments, **named)
        spent[stage] += 1000 * (time.perf_counter() - start)
        return result

    with ExitStack() as patches:
        for stage, names in STAGES.items():
            for caller, name in (one.split(".") for one in names):
                function = partial(timed, stage, getattr(CALLERS[caller], name))
                patches.enter_context(patch.object(CALLERS[caller], name, function))
        timed("All", _alone, header)
    return spent | {REST: spent["All"] - sum(spent[stage] for stage in STAGES)}


def _scan(header: Path) -> int:
    with scanner.scan(header) as study:
        return len(study.events)


def _alone(header: Path) -> int:
    with patch.dict(os.environ, SCANNER_THREADS="1"):
        return _scan(header)


def _scan_command(header: Path) -> list[str]:
    return command("scan", header, "--out", FOLDER / "a.holter", "--force")


def _peak_mb(header: Path) -> int:
    return peak_mb(_scan_command(header))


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


TABLES = {make.__name__: make for make in (warm, process, long, peers, stages)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or TABLES:
        print(TABLES[chosen](), end="\n\n", flush=True)
