"""AV block that is spliced from the waves of patients whom the scan's networks never saw."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from scanner.core import spans
from scanner.core.parallel import ordered_map
from scanner.evaluation.atria import compare_rhythms
from scanner.evaluation.markdown import table
from scanner.evaluation.records import findings_of
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score, gross
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS
from training.data import FOLDS, checked
from training.examples.atria.conduction import BLOCKS, Heart
from training.examples.atria.excerpts import excerpts_of
from training.examples.atria.maker import Donors, added_noise
from training.examples.atria.splice import heart_of, splice
from training.folds import without_fold

DATABASES = ("ludb", "qtdb", "mitdb", "svdb", "afpdb")
EACH = 25  # recordings of each type, in each fold
LENGTH_S = 150.0
NAMES = {
    "mobitz_1": "Mobitz I",
    "mobitz_2": "Mobitz II",
    "two_to_one": "2:1",
    "high_grade": "high-grade",
    "complete": "third degree",
    "standstill": "third degree",
}

Case = tuple[str, Recording, Reference]


def cases(donors: Donors, seed: int) -> Iterator[Case]:
    """A block amid sinus rhythm, half of them in noise; with PACs, PVCs or sinus arrest before or after."""
    rng = np.random.default_rng(seed)
    for block in BLOCKS * EACH:
        own = donors.draw(rng)
        heart, other = heart_of(own, rng), (Heart.pacs, Heart.pvcs, Heart.arrest)[rng.integers(3)]
        seconds = rng.uniform(7, 15) if block is Heart.standstill else rng.uniform(20, 70)
        for episode, length_s in ((Heart.sinus, 20), (other, 15), (Heart.sinus, 15), (block, seconds)):
            heart.play(episode, length_s)
        truth = np.array([heart.episodes[-1][1:]])
        heart.play(Heart.sinus, LENGTH_S)
        made = splice(heart, own, donors.draw_wide(rng), LENGTH_S)
        mv = made.mv + (rng.random() < 0.5) * added_noise(made.mv, rng.uniform(0, 1), rng, seen=False)
        reference = Reference(made.beats.times, made.beats.labels, FS, LENGTH_S, av_block=truth)
        yield block.__name__, Recording.from_array(mv, FS), reference


def outcome(fold: int, case: Case) -> tuple[str, Score, bool, bool]:
    """The type; its seconds; whether it was found; and whether most of the time found has the right type."""
    name, recording, reference = case
    findings = findings_of(recording, without_fold(fold))
    seconds: Counter[str] = Counter()
    for event in findings.events.of_kind("av_block_3", "av_block_2"):
        shared = spans.intersect(np.array([[event.start, event.end]]), reference.av_block)
        seconds[event.subtype if event.kind == "av_block_2" else "third degree"] += round(
            spans.total_s(shared)
        )
    typed = [called for called, _ in (+seconds).most_common(1)]
    return name, compare_rhythms(reference, findings).block, bool(typed), typed == [NAMES[name]]


def block_table() -> str:
    records = [record for database in DATABASES for record in checked(database)]
    excerpts = dict(zip(records, ordered_map(excerpts_of, records), strict=True))
    results: list[tuple[str, Score, bool, bool]] = []
    for fold in range(FOLDS):
        donors = Donors({record: own for record, own in excerpts.items() if record.fold == fold})
        results += ordered_map(partial(outcome, fold), list(cases(donors, fold)))
    rows = []
    for name in (*NAMES, "all"):
        _, scores, found, typed = zip(*(row for row in results if name in (row[0], "all")), strict=True)
        rows.append([name, len(scores), sum(found), sum(typed), str(gross(scores))])
    headings = ["Type", "Episodes", "Found", "Right type", "Seconds, Se / +P"]
    return f"## Spliced AV block\n\n{table(headings, rows)}"
