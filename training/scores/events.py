"""The docs' tables of rhythms, events and measures: python -m training.scores.events [TABLE ...]

Each record is scanned with models that never saw its patient.
"""

import sys
from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import chain, product

import numpy as np

from scanner.core.parallel import one_blas_thread, ordered_map
from scanner.evaluation.beats import LEARNING_S
from scanner.evaluation.markdown import table
from scanner.evaluation.records import RecordResult, Trial, evaluate_record, has_reference
from scanner.evaluation.results_markdown import sections
from scanner.evaluation.st_shifts import SHIFTS_UV, shift_errors_uv
from training.data import Record, checked, records
from training.folds import held_out
from training.scores.beats import sets
from training.scores.cut_silences import NOISES, OUTCOMES, silence_outcomes
from training.scores.spliced_block import block_table


@cache
def results(database: str, from_s: float) -> list[RecordResult]:
    annotated = [record for record in checked(database) if has_reference(record.path)]
    return list(
        ordered_map(
            lambda one: evaluate_record(one.path, Trial(models=held_out(one), episodes_from_s=from_s)),
            annotated,
        )
    )


def section(title: str, *databases: str, from_s: float = LEARNING_S) -> str:
    """The table of `scanner evaluate` whose title begins so, for several databases together."""
    found = sections([result for database in databases for result in results(database, from_s)])
    name = next(name for name in found if name.startswith(title))
    return f"## {name}{'' if from_s else ', from 0:00'}: {', '.join(databases)}\n\n{found[name]}"


def episodes(title: str, kind: str, *databases: str) -> str:
    """By epicmp's rules; by the same from the start, since many records are short; and by the kinder rule."""
    strict = (section(title, *databases, from_s=from_s) for from_s in (LEARNING_S, 0))
    return "\n\n".join([*strict, section(f"Kinder rule for {kind}", *databases)])


def atria() -> str:
    tables = (
        ("P waves", "ludb"),
        ("PR", "ludb"),
        ("False AV", "mitdb", "svdb", "nstdb"),
        ("AF or flutter", "mitdb", "cpsc2021"),
        ("Diagnoses", "strips"),
        ("Diagnoses", "cinc2017"),
    )
    return "\n\n".join(section(*named) for named in tables)


def st_levels() -> str:
    measured, rows = [shift_errors_uv(*record.load(), held_out(record)) for record in sets()["mitdb"]], []
    for shift_uv, errors in zip(SHIFTS_UV, zip(*measured, strict=True), strict=True):
        sizes = np.abs(np.concatenate(errors))
        worst = max(np.abs(record).mean() for record in errors if len(record))
        rows.append(
            [f"{shift_uv:+.0f}", *(f"{uv:.1f}" for uv in (sizes.mean(), np.quantile(sizes, 0.95), worst))]
        )
    headings = ["Shift", "Mean size", "95th percentile", "Worst record"]
    return f"## ST level error, µV: mitdb\n\n{table(headings, rows)}"


def silences() -> str:
    """Real records lose their beats for a while. Each keeps its P waves, or is left with a quiet line."""

    def outcomes_of(record: Record) -> list[tuple[str, str]]:
        loaded, models = record.load(), held_out(record)
        return [
            (name, outcome)
            for name, with_p in product(NOISES, (False, True))
            for _, outcome in silence_outcomes(*loaded, with_p, name, models)
        ]

    counts = Counter(chain.from_iterable(ordered_map(outcomes_of, records("mitdb", "svdb"))))
    rows = ([name, *(counts[name, outcome] for outcome in OUTCOMES)] for name in NOISES)
    return f"## Silences cut into real records: mitdb, svdb\n\n{table(['Noise', *OUTCOMES], rows)}"


TABLES: dict[str, Callable[[], str]] = {
    "af": lambda: episodes("Atrial", "AF", "mitdb", "cpsc2021"),
    "atria": atria,
    "block": block_table,
    "vf": lambda: episodes("Ventricular flutter", "VF", "vfdb", "cudb", "mitdb"),
    "alarms": lambda: section("Pauses", "mitdb", "svdb", "nstdb"),
    "possible": lambda: section("Reference pauses", "mitdb", "svdb"),
    "bedside": lambda: section("Bedside", "cinc2015"),
    "silences": silences,
    "st": lambda: episodes("ST", "ST", "edb-1h", "qtdb"),
    "levels": st_levels,
    "waves": lambda: section("Wave", "qtdb"),
}

if __name__ == "__main__":
    with one_blas_thread():
        for name in sys.argv[1:] or TABLES:
            print(TABLES[name](), end="\n\n", flush=True)
