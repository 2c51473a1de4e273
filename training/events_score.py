"""Accuracy on patients left out of training: python -m training.events_score [TABLE ...]

Each record is scanned with networks that never saw its patient, so `training.beats.train`,
`training.vf --folds` and `training.delineation --folds` must have run. The AF networks learn from other
databases than these. The tables are those of docs/rhythm.md and docs/measures.md.
"""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np

from scanner.evaluation.beats import LEARNING_S
from scanner.evaluation.records import RecordResult, Trial, annotated_records, evaluate_record
from scanner.evaluation.reference import read_reference
from scanner.evaluation.results_markdown import sections
from scanner.evaluation.st_shifts import SHIFTS_UV, shift_errors_uv
from scanner.ingest.reader import open_recording
from training.event_folds import ECG
from training.event_silences import OUTCOMES, silence_outcomes
from training.held_out import held_out


@cache
def results(database: str, from_s: float) -> list[RecordResult]:
    paths = annotated_records(ECG / database)
    return [evaluate_record(path, Trial(networks=held_out(path), episodes_from_s=from_s)) for path in paths]


def table(title: str, *databases: str, from_s: float = LEARNING_S) -> str:
    """The table of `scanner evaluate` whose title begins so, for several databases together."""
    found = sections([result for database in databases for result in results(database, from_s)])
    name = next(name for name in found if name.startswith(title))
    return f"## {name}{'' if from_s else ', from 0:00'}: {', '.join(databases)}\n\n{found[name]}"


def episodes(title: str, kind: str, *databases: str) -> str:
    """By epicmp's rules; by the same from the start, since many records are short; and by the kinder rule."""
    strict = (table(title, *databases, from_s=from_s) for from_s in (LEARNING_S, 0))
    return "\n\n".join([*strict, table(f"Kinder rule for {kind}", *databases)])


def st_levels() -> str:
    rows = []
    for path in annotated_records(ECG / "mitdb"):
        if not (reference := read_reference(path)).paced:
            rows.append(shift_errors_uv(open_recording(path), reference, held_out(path)))
    lines = ["## ST level error, µV: mitdb\n", "| Shift | Mean size | 95th percentile | Worst record |"]
    lines.append("|--:|--:|--:|--:|")
    for shift_uv, errors in zip(SHIFTS_UV, zip(*rows, strict=True), strict=True):
        sizes = np.abs(np.concatenate(errors))
        worst = max(np.abs(record).mean() for record in errors if len(record))
        lines.append(
            f"| {shift_uv:+.0f} | {sizes.mean():.1f} | {np.quantile(sizes, 0.95):.1f} | {worst:.1f} |"
        )
    return "\n".join(lines)


def silences() -> str:
    """Real records lose their beats for a while. Each keeps its P waves, or is left with a quiet line."""
    outcomes: dict[tuple[bool, float], Counter[str]] = defaultdict(Counter)
    for path in (*annotated_records(ECG / "mitdb"), *annotated_records(ECG / "svdb")):
        for with_p in (False, True):
            for length_s, outcome in silence_outcomes(path, with_p, held_out(path)):
                outcomes[with_p, length_s][outcome] += 1
    lines = [
        "## Silences cut into real records: mitdb, svdb\n",
        f"| Kind | Seconds | {' | '.join(OUTCOMES)} |",
    ]
    lines.append("|---" + "|--:" * (1 + len(OUTCOMES)) + "|")
    for (with_p, length_s), counts in sorted(outcomes.items()):
        cells = " | ".join(str(counts[outcome]) for outcome in OUTCOMES)
        lines.append(f"| {'Heart block' if with_p else 'Arrest'} | {length_s:g} | {cells} |")
    return "\n".join(lines)


TABLES: dict[str, Callable[[], str]] = {
    "af": lambda: episodes("Atrial", "AF", "mitdb", "cpsc2021"),
    "vf": lambda: episodes("Ventricular flutter", "VF", "vfdb", "cudb", "mitdb"),
    "alarms": lambda: table("Pauses", "mitdb", "svdb", "nstdb"),
    "silences": silences,
    "st": lambda: episodes("ST", "ST", "edb-1h", "qtdb"),
    "levels": st_levels,
    "waves": lambda: table("Wave", "qtdb"),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        print(TABLES[name](), end="\n\n", flush=True)
