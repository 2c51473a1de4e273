"""The live monitor against the offline pass: `python -m benchmarks.monitor [agreement] [onsets] [day]`.

The shipped networks were trained on these patients. The figures compare the two modes, and are not accuracy.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.days import long_record
from scanner.analysis.pipeline import analyse
from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.clock import HOUR_S
from scanner.core.signal_state import SignalState
from scanner.core.types import Array
from scanner.evaluation.beats import BeatComparison, compare_beats
from scanner.evaluation.reference import Reference, read_reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.measure.findings import Findings
from scanner.monitor.alarms import Alarm
from scanner.monitor.conditions import RATE_RANGES
from scanner.monitor.monitor import Beat, Monitor
from scanner.monitor.status import LONG_RUN_BEATS, RATE_S
from scanner.qrs.lead_survey import choose_leads
from scanner.study.study import open_study
from training.data import ECG

MODES = ("offline", "live, as announced", "live, in the study")
NEAR_S = 5.0  # between an alarm and the reference episode that makes it true
LEAD_IN_S, FOLLOWED_S, ALLOWED_S = 90.0, 30.0, 10.0
ALARMS_FOR = {"VT": ("short_vt", "vt", "vf"), "VF": ("vt", "vf"), "asystole": ("asystole",)}


@contextmanager
def monitoring(recording: Recording) -> Iterator[Monitor]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Monitor(recording, choose_leads(recording), Path(folder) / "live.holter")) as monitor,
    ):
        yield monitor


def stream(
    monitor: Monitor, recording: Recording, start_s: float, end_s: float, behind: bool = False
) -> list:
    """Feed a stretch, a second at a time."""
    second, stop = round(recording.fs), min(round(end_s * recording.fs), recording.length)
    leads = range(len(recording.leads))
    return [
        item
        for first in range(round(start_s * recording.fs), stop, second)
        for item in monitor.feed(recording.read(first, min(first + second, stop), leads), behind)
    ]


def long_episodes(reference: Reference) -> dict[str, Array]:
    """The reference's VT of 8 beats or more, its VF and its asystole."""
    episodes = {"VT": reference.vt, "VF": reference.vf, "asystole": reference.asystole}
    if len(reference.times) and "V" in reference.labels:
        signal = SignalState(reference.duration_s, vf=reference.vf)
        events = Findings(Beats.at(reference.times, labels=reference.labels), signal).events
        runs = [(e.start, e.end) for e in events.of_kind("vt") if e.beats >= LONG_RUN_BEATS]
        episodes["VT"] = spans.union(np.array(runs))
        silences = [(e.start, e.end) for e in events.of_kind("asystole")]
        episodes["asystole"] = spans.union(reference.asystole, np.array(silences))
    return episodes


def is_true(alarm: Alarm, reference: Reference) -> bool:
    episodes = long_episodes(reference)
    if alarm.code.startswith("severe"):
        ends = alarm.onset_s + np.linspace(-NEAR_S, NEAR_S, 11)
        counted = np.diff(
            np.interp([ends - RATE_S, ends], reference.times, np.arange(len(reference.times))), axis=0
        )
        low, high = next(limits for code, *limits in RATE_RANGES if code == alarm.code)
        return bool(np.any((low <= 60 * counted / RATE_S) & (60 * counted / RATE_S <= high)))
    names = {"vt": ("VT", "VF"), "vf": ("VF",), "asystole": ("asystole",)}[alarm.code]
    truth = spans.union(*(episodes[name] + (-NEAR_S, NEAR_S) for name in names))
    return bool(spans.overlaps(truth, np.array([alarm.onset_s]), np.array([alarm.raised_s]))[0])


def _live_and_offline(notes: Path) -> tuple[list[BeatComparison], list[bool], float, float, float]:
    """The scores of `MODES`, whether each red alarm was true, the longest delay, signal and CPU time."""
    reference, recording = read_reference(notes.with_suffix("")), open_recording(notes.with_suffix(".hea"))
    offline = analyse(recording)
    with monitoring(recording) as monitor:
        began = time.process_time()
        news = stream(monitor, recording, 0, recording.duration_s) + monitor.finish()
        cpu_s = time.process_time() - began
        with open_study(monitor.writer.path, read_only=True) as study:
            kept = study.beats
    told = [item for item in news if isinstance(item, Beat)]
    announced = Beats.at([beat.time_s for beat in told], labels=[beat.label for beat in told])
    scores = [compare_beats(reference, b.times, b.labels) for b in (offline.beats, announced, kept)]
    red = [item for item in news if isinstance(item, Alarm) and item.level == "red"]
    true = [is_true(alarm, reference) for alarm in red]
    wrong = [f"false {a.code} at {a.onset_s:.0f} s" for a, right in zip(red, true, strict=True) if not right]
    print(f"{notes.stem:7}", *(f"{one.qrs}  V {one.v}  " for one in scores), *wrong, flush=True)
    return scores, true, max(beat.labelled_s - beat.time_s for beat in told), recording.duration_s, cpu_s


def agreement(only: list[str]) -> None:
    """Beat scores, the delay of labels, speed, and false red alarms."""
    for database in ("mitdb", "nstdb"):
        found = [notes for notes in sorted((ECG / database).glob("*.atr")) if not only or notes.stem in only]
        found = [notes for notes in found if not read_reference(notes.with_suffix("")).paced]
        if not found:
            continue
        with ProcessPoolExecutor() as pool:
            scores, true, delays_s, signal_s, cpu_s = zip(*pool.map(_live_and_offline, found), strict=True)
        for name, rows in zip(MODES, zip(*scores, strict=True), strict=True):
            total = sum(rows[1:], rows[0])
            print(f"{database}, {name}: QRS {total.qrs}, V {total.v}")
        speed, reds = sum(signal_s) / sum(cpu_s), [one for record in true for one in record]
        print(f"{database}: longest delay of a label {max(delays_s):.2f} s; {speed:.0f} times real time")
        hourly = reds.count(False) / sum(signal_s) * HOUR_S
        print(f"{database}: {reds.count(False)} of {len(reds)} red alarms false, {hourly:.2f} an hour")


def onsets(only: list[str]) -> None:
    """The delay from each reference onset to its alarm, for episodes that follow 30 s without one."""
    delays: dict[str, list[float]] = {name: [] for name in ALARMS_FOR}
    for notes in sorted(n for database in ("mitdb", "vfdb", "cudb") for n in (ECG / database).glob("*.atr")):
        if only and notes.stem not in only:
            continue
        episodes = long_episodes(read_reference(notes.with_suffix("")))
        recording = open_recording(notes.with_suffix(".hea"))
        for name, codes in ALARMS_FOR.items():
            rivals = episodes[name] if name == "asystole" else spans.union(episodes["VT"], episodes["VF"])
            for start_s, end_s in episodes[name].tolist():
                before = np.array([start_s - FOLLOWED_S]), np.array([start_s - 0.01])
                if end_s - start_s < 4 or start_s < FOLLOWED_S or spans.overlaps(rivals, *before)[0]:
                    continue
                first_s = max(start_s - LEAD_IN_S, 0.0)
                with monitoring(recording) as monitor:
                    stream(monitor, recording, first_s, min(start_s + FOLLOWED_S, end_s + ALLOWED_S))
                # An alarm that came early, and still holds in the episode, has no delay.
                onset_s = start_s - first_s
                log = [alarm for alarm in monitor.alarms.log if alarm.until_s > onset_s]
                alarms = [(max(alarm.raised_s - onset_s, 0.0), alarm.code) for alarm in log]
                delays[name].append(min((t for t, code in alarms if code in codes), default=np.inf))
                if delays[name][-1] > ALLOWED_S:
                    told = ", ".join(f"{code} at {t:.0f} s" for t, code in alarms) or "nothing"
                    print(
                        f"{notes.stem}, {name} of {end_s - start_s:.0f} s at {start_s:.0f} s: {told}",
                        flush=True,
                    )
    for name, found in delays.items():
        if found:
            in_time = sum(delay_s <= ALLOWED_S for delay_s in found)
            print(
                f"{name}: {in_time} of {len(found)} within {ALLOWED_S:g} s; median {np.median(found):.1f} s"
            )


def day(_: list[str]) -> None:
    """The memory that the monitor holds through a day of mitdb 208, fed in its catching-up strides."""
    recording = open_recording(long_record("ectopic"))
    with monitoring(recording) as monitor:
        stream(monitor, recording, 0, 60)  # the kernels load
        tracemalloc.start()
        for hour in range(1, 25):
            stream(monitor, recording, monitor.now_s, hour * HOUR_S, behind=True)
            if hour in (1, 6, 13, 18, 24):
                print(f"after {hour} h: {tracemalloc.get_traced_memory()[0] / 1e6:.1f} MB", flush=True)
        tracemalloc.stop()


PARTS = {part.__name__: part for part in (agreement, onsets, day)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--records", nargs="+", default=[], help="only these")
    args = parser.parse_args()
    for part in args.parts or PARTS:
        PARTS[part](args.records)
