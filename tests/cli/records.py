"""Small simulated WFDB records, and ways to run the command as a user does."""

import os
import subprocess
import sys
import time

import numpy as np

from scanner.simulate.beat_lists import render_beats, steady
from tests.study.helpers import ROOT

COMMAND = [sys.executable, "-m", "scanner"]
PATIENCE_S = 240  # a first run compiles


def write_record(header, finding="none", seconds=40.0):
    """Sinus rhythm at 72 a minute, with a "pvc" or a "pause" of `finding` seconds in the middle."""
    names = ["normal"] * 20 + ["pvc"] + ["normal"] * 9999 if finding == "pvc" else ["normal"]
    times = steady(72, seconds, names)
    if isinstance(finding, int):
        times = times[(times < 20) | (times > 20 + finding)]
    recording = render_beats(times, names).recording
    mv = recording.read(0, recording.length, (0, 1))
    header.parent.mkdir(parents=True, exist_ok=True)
    np.rint(mv.T * 200).astype("<i2").tofile(header.with_suffix(".dat"))
    signals = [f"{header.stem}.dat 16 200/mV 16 0 0 0 0 {lead}" for lead in ("II", "V1")]
    lines = [f"{header.stem} 2 250 {recording.length} 09:00:00 01/03/2024", *signals, ""]
    header.write_text("\n".join(lines), "utf-8")
    return header


def start(*arguments, command=COMMAND, **variables):
    words = [*command, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(words, cwd=ROOT, env=os.environ | variables, text=True, **pipes)


def wait_for(condition):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value
