"""Real beats, cut out for splicing: each patient's own, and the forms and P waves that others lend."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS, load_piece
from training.data import Record, records
from training.examples.diagnosed import DATABASES, diagnosed, diagnosed_records, diagnosis

BEFORE, AFTER = 80, 125  # samples kept around each beat
PR_JOINT = BEFORE - 19  # where the atrial part ends
KEPT = 150
_LEAST_QRS_MV = 0.1
_LEAST_BEATS = {"mitdb": 50, "svdb": 50, "qtdb": 50, "afpdb": 50, "strips": 5, "ludb": 5}


@dataclass(frozen=True, eq=False)
class Pool:
    normal: Array  # (beats, 2, samples), each level at both ends
    ventricular: Array
    paced: Array
    rr_s: float


@dataclass(frozen=True, eq=False)
class Donors:
    """Each list has an array of (beats, 2, samples) for each patient."""

    normal: list[Array]
    blocked: list[Array]  # in a bundle branch, or otherwise wide
    ventricular: list[Array]
    paced: list[Array]


def loaded(record: Record) -> tuple[Recording, Reference]:
    """With its reference beats, or else with model-labelled ones."""
    return (record.database in DATABASES and diagnosed(record)) or record.load()


def records_with_beats(databases: tuple[str, ...]) -> list[Record]:
    return [
        r for name in databases for r in (diagnosed_records(name) if name in DATABASES else records(name))
    ]


@cache
def pool(record: Record) -> Pool:
    recording, reference = loaded(record)
    piece = load_piece(recording, (0, 1), 0, recording.duration_s)
    rr = np.diff(reference.times, prepend=np.nan, append=np.nan)
    at = piece.index(reference.times)

    def cut(chosen: Array, before_s: float) -> Array:
        rows = np.flatnonzero(chosen)
        middle = len(rows) // 2
        beats = []
        for row in rows[max(middle - KEPT // 2, 0) :][:KEPT]:
            first = BEFORE - int(min(before_s, 0.42 * rr[row]) * FS)
            stop = BEFORE + int(min(AFTER / FS, rr[row + 1] - 0.2) * FS)
            beats.append(levelled(piece.mv[:, at[row] - BEFORE : at[row] + AFTER], first, stop))
        return np.array(beats, np.float32).reshape(-1, 2, BEFORE + AFTER)

    normal = reference.labels == "N"
    settled = normal & np.roll(normal, 1) & np.roll(normal, -1) & (rr[:-1] > 0.5) & (rr[1:] > 0.5)
    room = (rr[1:] > 0.65) & (rr[:-1] > 0.4)
    ventricular, paced = (cut(room & (reference.labels == label), 0.13) for label in "VP")
    return Pool(cut(settled, BEFORE / FS), ventricular, paced, float(np.nanmedian(rr)))


def can_splice(record: Record) -> bool:
    """Whether it has enough normal beats, with their P waves."""
    if record.database in DATABASES and diagnosis(record) & {"af", "flutter"}:
        return False
    if record.database not in _LEAST_BEATS or len(pool(record).normal) < _LEAST_BEATS[record.database]:
        return False
    return bool(np.ptp(pool(record).normal.mean(axis=0), axis=1).min() > _LEAST_QRS_MV)


@cache
def donors(databases: tuple[str, ...], fold: int) -> Donors:
    """From the patients of one fold alone."""
    chosen = [r for r in records_with_beats(databases) if r.fold == fold and r.database in _LEAST_BEATS]
    normal = [pool(record).normal for record in chosen if can_splice(record)]
    widest = sorted(normal, key=width)[-max(len(normal) // 12, 6) :]
    diagnosed_block = [
        pool(r).normal for r in chosen if r.database == "strips" and diagnosis(r) & {"rbbb", "lbbb"}
    ]
    return Donors(
        normal,
        [beats for beats in widest + diagnosed_block if len(beats) >= 4],
        [beats for record in chosen if len(beats := pool(record).ventricular) >= 10],
        [beats for record in chosen if len(beats := pool(record).paced) >= 4],
    )


def levelled(beat: Array, first: int, stop: int) -> Array:
    """The part from `first` to `stop` less the line through its ends, and zero elsewhere."""
    part = np.zeros_like(beat)
    ends = beat[..., first], beat[..., stop - 1]
    part[..., first:stop] = beat[..., first:stop] - np.linspace(*ends, stop - first, axis=-1)
    return part


def width(beats: Array) -> float:
    """The spread of the mean QRS's slopes in time, in samples."""
    power = (np.diff(beats.mean(axis=0)[:, BEFORE - 25 : BEFORE + 30]) ** 2).sum(axis=0)
    return float(np.sqrt(np.cov(np.arange(len(power)), aweights=power)))
