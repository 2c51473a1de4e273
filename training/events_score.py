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

from scanner.evaluation.records import RecordResult, Trial, annotated_records, evaluate_record
from scanner.evaluation.reference import read_reference
from scanner.evaluation.st_shifts import SHIFTS_UV, shift_errors_uv
from scanner.evaluation.tables import sections
from scanner.ingest.reader import open_recording
from training.event_folds import ECG
from training.event_silences import OUTCOMES, silence_outcomes
from training.held_out import held_out


@cache
def results(database: str) -> list[RecordResult]:
    return [
        evaluate_record(path, Trial(networks=held_out(path))) for path in annotated_records(ECG / database)
    ]


def tables(titles: tuple[str, ...], *databases: str) -> str:
    """The tables of `scanner evaluate` whose titles begin so, for several databases together."""
    found = sections([result for database in databases for result in results(database)])
    names = [name for name in found if name.startswith(titles)]
    return "\n\n".join(f"## {name}: {', '.join(databases)}\n\n{found[name]}" for name in names)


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
    "af": lambda: tables(("Atrial", "Kinder rule for AF"), "mitdb", "cpsc2021"),
    "vf": lambda: tables(("Ventricular flutter", "Kinder rule for VF"), "vfdb", "cudb", "mitdb"),
    "alarms": lambda: tables(("Pauses",), "mitdb", "svdb", "nstdb"),
    "silences": silences,
    "st": lambda: tables(("ST", "Kinder rule for ST"), "edb-1h", "qtdb"),
    "levels": st_levels,
    "waves": lambda: tables(("Wave",), "qtdb"),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        print(TABLES[name](), end="\n\n", flush=True)
