"""Beats for records that have a diagnosis or nothing, but no beat labels. These labels are model-labelled.

Only what is plain gets one: the commonest form is the patient's own beat, or the paced one where the
diagnosis says so. The labeller has no say, so it cannot teach itself its own mistakes.
"""

import zlib
from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.diagnoses import diagnoses_of
from scanner.evaluation.reference import Reference
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.kernels.running import running_ranks
from scanner.models.runner import shipped
from scanner.qrs.detection import detect
from scanner.qrs.lead_survey import survey
from scanner.qrs.pair import pair_up
from scanner.shapespace.families import find_families
from scanner.triangles.conditioning import FS, load_piece
from training.data import Record, checked

DATABASES = ("strips", "ludb", "cinc2017", "afpdb")
_LEAD_PAIRS = (("ii", "v1"), ("ii", "v1"), ("v5", "v1"), ("ii", "v5"), ("i", "ii"))
_LONGEST_S = 300.0
_LEAST_BEATS, _LEAST_SHARE = 6, 0.6  # of the commonest form
_ON_TIME, _EARLY = -0.1, -0.2  # logs of an interval over the usual one
_LUDB_WORDS = {
    "af": "fibrillation",
    "flutter": "flutter",
    "paced": "ventricular pacing",
    "pvc": "Ventricular extra",
}


@cache
def diagnosis(record: Record) -> frozenset[str]:
    if record.database == "ludb":
        header = record.path.read_text()
        return frozenset(word for word, text in _LUDB_WORDS.items() if text in header) or frozenset({"sinus"})
    return diagnoses_of(record.path) or frozenset({"sinus"})


def diagnosed_records(database: str) -> list[Record]:
    """Those of the database in which some beats are plain. In afpdb, AF begins in the continuations."""
    chosen = [record for record in checked(database) if not diagnosis(record) & {"other", "noise"}]
    return [r for r in chosen if not (database == "afpdb" and r.name.endswith("c")) and diagnosed(r)]


@cache
def diagnosed(record: Record) -> tuple[Recording, Reference] | None:
    """One or two leads of the record, and its beats, which are Q where they are not plain."""
    whole = open_recording(record.path)
    names, pair = [lead.name.lower() for lead in whole.leads], zlib.crc32(record.name.encode())
    leads = [names.index(name) for name in _LEAD_PAIRS[pair % len(_LEAD_PAIRS)]] if len(names) > 2 else None
    mv = whole.read(0, min(whole.length, int(_LONGEST_S * whole.fs)), leads or range(len(names)))
    recording, leads = Recording.from_array(mv, whole.fs), list(range(len(mv)))
    piece = load_piece(recording, leads, 0, recording.duration_s)
    paired = pair_up(piece, survey(recording, leads).sizes_mv, shipped)
    found = detect(paired, shipped)
    if len(found.at) < _LEAST_BEATS:
        return None
    families = find_families(paired, found.at)
    usual = (families.member == 0) & (found.logits > 2)
    if usual.sum() < max(_LEAST_BEATS, _LEAST_SHARE * len(usual)):
        return None
    times = piece.start_s + families.position / FS
    labels = _labels(diagnosis(record), times, usual, (families.member > 0) & (found.logits > 2))
    return recording, Reference(times, labels, recording.fs, recording.duration_s)


def _labels(words: frozenset[str], times: Array, usual: Array, other: Array) -> Array:
    if "paced" in words:
        return np.where(usual & ("sinus" not in words), "P", "Q")
    rr = np.log(np.diff(times)).astype(np.float32)
    early = np.append(0, rr - running_ranks(rr, 7, (0.5, 0.5, 0.5))[0])
    pause = np.pad(np.diff(rr), 1) > -_EARLY
    fast_atria = bool(words & {"af", "flutter"})
    plain = [
        usual & (fast_atria | (early > _ON_TIME)),
        usual & (early < _EARLY) & pause & ("pac" in words),
        other & (early < _EARLY) & pause & ("pvc" in words) & ("pac" not in words),
    ]
    return np.select(plain, ["N", "S", "V"], "Q")
