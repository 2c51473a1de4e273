"""Uses the product on synthetic recordings, and notes each kernel that Python calls.

`python -m tests.kernels.tour` prints the kernels' manifest, and with `--write` it replaces the shipped one.
It needs a new process, since only a kernel's first call is seen.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from numba.core.targetconfig import ConfigStack

import scanner
from scanner.ingest.recording import ArraySamples
from scanner.kernels import manifest, pool
from scanner.kernels.cache import KernelCache
from scanner.labelling.lookalikes import look_alikes
from scanner.monitor.monitor import Monitor
from scanner.report.pdf import write_report
from scanner.simulate.day import simulate
from scanner.study import edits, rescanning
from scanner.study.noise_classes import is_noise
from scanner.study.scanning import scan_recording
from scanner.triangles.encoder import triangles_between

FORMAT_1 = Path(__file__).parents[1] / "study" / "fixtures" / "format-1.holter"


def simulated(**options):
    """Rendered now, so that the simulator's kernels do not count as the scan's."""
    recording = simulate(**options).recording
    return replace(recording, samples=ArraySamples(recording.read(0, recording.length, (0, 1))))


def scans(day, paced, folder):
    mv = day.samples.mv
    np.rint(np.nan_to_num(mv.T) * 200).astype("<i2").tofile(folder / "day.dat")
    for fs, length in ((250, day.length), (360, 40_000), (128, 20_000)):
        signals = [f"day.dat 16 200/mV 16 0 0 0 0 {lead}" for lead in ("II", "V1")]
        (folder / "day.hea").write_text("\n".join([f"day 2 {fs} {length}", *signals, ""]))
        with scanner.scan(folder / "day.hea") as study:
            assert study.summary
            study.save(folder / f"{fs}.holter")
    gapped = mv[:1, :30_000].copy()
    gapped[:, 9000:9500] = np.nan
    one_lead = replace(day, samples=ArraySamples(gapped), length=30_000, leads=day.leads[:1])
    for recording in (paced, one_lead):
        with scan_recording(recording) as study:
            assert study.summary


def editing(path):
    with scanner.open_study(path) as study:
        assert study.summary
        rows = np.arange(20, 30)
        time_s = study.beats.times[25]
        triangles_between(study.recording, study.leads, time_s - 5, time_s + 5)
        look_alikes(study.beats, 25)
        is_noise(study.beats, rows)
        edits.move_beat(study, 25, time_s + 0.02, snap=True)
        edits.redelineate(study, rows, {"offsets": 70.0})
        study.relabel(rows, "V")
        draft = study.draft()
        rescanning.drop_lead(draft, time_s - 5, time_s + 5, 0)
        rescanning.find_hidden_beats(draft, time_s - 5, time_s + 5, as_run=True)
        write_report(study, path.with_suffix(".pdf"))


def monitoring(day, folder):
    monitor = Monitor(day, (0, 1), folder / "monitor.holter")
    monitor.feed(day.read(0, 3000, (0, 1)))
    monitor.feed(day.read(3000, 30_000, (0, 1)), behind=True)
    monitor.finish()
    monitor.close()


def tour():
    """The manifest's two parts."""
    called, load = [], KernelCache.load_overload

    def noted(cache, signature, context):
        if not ConfigStack():
            called.append(manifest.entry(cache._name, signature))
        return load(cache, signature, context)

    KernelCache.load_overload = noted
    pool.keep_out = True  # a kernel that is compiled here would hide the first calls of those inside it
    pool.start_if_needed()
    os.environ["SCANNER_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        day, paced = simulated(duration_s=1800), simulated(duration_s=300, paced=True)
        first = len(called)
        scans(day, paced, folder)
        last = len(called)
        (folder / "old.holter").write_bytes(FORMAT_1.read_bytes())
        editing(folder / "250.holter")
        editing(folder / "old.holter")
        monitoring(day, folder)
    return called[first:last], sorted(called[:first] + called[last:])


if __name__ == "__main__":
    text = manifest.text(*tour())
    if sys.argv[1:] == ["--write"]:
        manifest.PATH.write_text(text, "utf-8", newline="\n")
    else:
        print(text, end="")
