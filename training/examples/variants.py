"""Seeded variants of each record: other lead axes, rates, rhythms, noise, and lost leads."""

import zlib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from scanner.core import spans
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.evaluation.noise_stress import noise_at, qrs_size_mv
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.models.card import Card
from training.data import FOLDS, Record
from training.examples.donors import Donors, can_splice, donors, loaded, records_with_beats
from training.examples.noise import noise, samples
from training.examples.splice import splice

_WITH_BEATS = ("mitdb", "svdb", "qtdb", "edb-1h", "cpsc2021", "cudb")
_SKIPPED = ("e1304",)  # its annotation times are off
KINDS = ("real", "turned", "noisy", "noisy", *["spliced"] * 4, *["brief"] * 6)
# Of records that have no reference beats. They add many patients, with a little of each.
_KINDS_OF = {
    "afpdb": ("diagnosed", "spliced", "spliced"),
    "strips": ("diagnosed", "spliced"),
    "ludb": ("diagnosed", "spliced"),
    "cinc2017": ("diagnosed",),
}
SPLICED_S, SHORT_SPLICED_S = 450.0, 240.0


@dataclass(frozen=True, eq=False)
class Example:
    record: Record
    kind: str
    recording: Recording
    reference: Reference
    swamped: tuple[Array, ...]  # per lead, spans with heavy added noise
    blank: tuple[Array, ...]  # per lead, spans in which the ECG was taken away

    @property
    def weight(self) -> float:
        """Real recordings as they came count most."""
        return {"real": 2.0, "brief": 1.5, "spliced": 0.6}.get(self.kind, 1.0)

    def is_scored(self, times: Array) -> Array:
        """False where the annotators gave no beats, or could not see them."""
        reference = self.reference
        ends = np.array([[-1e9, reference.times[0] - 0.2], [reference.times[-1] + 0.2, 1e9]])
        return ~spans.contains(spans.union(reference.vf + [-0.5, 0.5], reference.unreadable, ends), times)


def examples(card: Card) -> list[Example]:
    """The variants of each record with signal and beats, in the databases that the card names."""
    databases = tuple(database for database in (*_WITH_BEATS, *_KINDS_OF) if database in card.training_data)
    chosen = [record for record in records_with_beats(databases) if record.name not in _SKIPPED]
    lenders = [donors(databases, fold) for fold in range(FOLDS)]
    made = ordered_map(lambda record: _variants(record, lenders[record.fold]), chosen)
    return [example for variants in made for example in variants]


@cache
def _variants(record: Record, lenders: Donors) -> list[Example]:
    return [
        _example(record, kind, lenders, np.random.default_rng([zlib.crc32(record.name.encode()), number, 0]))
        for number, kind in enumerate(_KINDS_OF.get(record.database, KINDS))
        if kind != "spliced" or can_splice(record)
    ]


def _example(record: Record, kind: str, lenders: Donors, rng: np.random.Generator) -> Example:
    if kind == "spliced":
        length_s = SHORT_SPLICED_S if record.database in ("strips", "ludb") else SPLICED_S
        recording, reference = splice(record, lenders, rng, length_s)
    elif kind == "brief" and can_splice(record) and rng.random() < 0.3:
        recording, reference = splice(record, lenders, rng, 150)
    else:
        recording, reference = loaded(record)
        late = (reference.labels == "S") & ~reference.premature
        reference = replace(reference, labels=np.where(late, "N", reference.labels))
    if kind == "brief":
        recording, reference = _cropped(recording, reference, rng)
    mv, fs = samples(recording), recording.fs
    sizes = qrs_size_mv(
        recording, replace(reference, times=reference.times[:40], labels=reference.labels[:40])
    )
    if kind not in ("real", "diagnosed"):
        if len(mv) == 2 and rng.random() < (0.8 if kind == "turned" else 0.4):
            angles = np.array([0, np.pi / 2]) + rng.uniform(-0.7, 0.7, 2)
            mv = np.column_stack([np.cos(angles), np.sin(angles)]).astype(np.float32) @ mv
            sizes = qrs_size_mv(Recording.from_array(mv, fs), reference)
        if rng.random() < 0.15:
            lead = int(rng.random() < 0.3) % len(mv)
            mv, sizes = mv[lead : lead + 1], sizes[lead : lead + 1]
    swamped, blank = [spans.empty()] * len(mv), [spans.empty()] * len(mv)
    if kind == "spliced":  # cut-out beats are quieter than any Holter recording
        source = _noise("ma", round(fs))[: len(mv)]
        start = rng.integers(source.shape[1] - mv.shape[1]) if source.shape[1] > mv.shape[1] else 0
        gains = np.nan_to_num(sizes)[:, None] * 10 ** -rng.uniform(1.4, 2.4, (len(mv), 1))
        mv += gains * source.take(start + np.arange(mv.shape[1]), axis=1, mode="wrap")
    if kind == "noisy" or (kind == "spliced" and rng.random() < 0.35):
        swamped, blank = _spoil(mv, fs, sizes, rng)
    slower = 1.0 if kind in ("real", "diagnosed") else float(np.exp(rng.uniform(-0.15, 0.15)))
    new_fs = round(fs / slower)
    slower = fs / new_fs
    reference = Reference(
        reference.times * slower,
        reference.labels,
        new_fs,
        reference.duration_s * slower,
        vf=reference.vf * slower,
        af=reference.af * slower,
        unreadable=reference.unreadable * slower,
    )
    spoilt = (tuple(lead * slower for lead in stretches) for stretches in (swamped, blank))
    return Example(record, kind, Recording.from_array(mv, float(new_fs)), reference, *spoilt)


def _cropped(
    recording: Recording, reference: Reference, rng: np.random.Generator
) -> tuple[Recording, Reference]:
    """From a 6-second strip to the monitor's window, near an ectopic beat if there is one."""
    interest = (reference.labels != "N") + 0.02
    middle_s, length_s = rng.choice(reference.times, p=interest / interest.sum()), 6 * 20 ** rng.random()
    first = max(int((middle_s - rng.uniform(0.1, 0.9) * length_s) * recording.fs), 0)
    mv = recording.read(
        first, min(first + int(length_s * recording.fs), recording.length), range(len(recording.leads))
    )
    start_s, duration_s = first / recording.fs, mv.shape[1] / recording.fs
    inside = (reference.times >= start_s) & (reference.times < start_s + duration_s)
    moved = {name: getattr(reference, name) - start_s for name in ("vf", "af", "unreadable")}
    times, labels = reference.times[inside] - start_s, reference.labels[inside]
    return Recording.from_array(mv, recording.fs), Reference(times, labels, reference.fs, duration_s, **moved)


@cache
def _noise(kind: str, fs: int) -> Array:
    return noise_at(noise(kind, seen=True), fs)


def _spoil(mv: Array, fs: float, sizes: Array, rng: np.random.Generator) -> tuple[list[Array], list[Array]]:
    """Add bursts of noise in place. Returns each lead's swamped and blank spans."""
    swamped: list[list[Array]] = [[] for _ in mv]
    blank: list[list[Array]] = [[] for _ in mv]
    first = 0
    while (first := first + int(rng.exponential(35) * fs)) < mv.shape[1] - fs:
        length = min(int(rng.choice([2, 6, 20, 60, 140]) * rng.uniform(0.6, 1.4) * fs), mv.shape[1] - first)
        kind = rng.choice(["em", "ma", "bw", "white"], p=[0.62, 0.26, 0.08, 0.04])
        snr_db = rng.uniform(-4, 16) - 6 * (kind == "bw")
        leads = range(len(mv)) if rng.random() < 0.7 else [rng.integers(len(mv))]
        lost = rng.random() < (0.03 if len(leads) == len(mv) else 0.3)
        source = _noise(
            "ma" if kind == "white" else kind, round(fs * rng.choice([0.8, 0.9, 1, 1, 1.1, 1.25]))
        )
        start = rng.integers(source.shape[1] - length)
        burst = source[rng.permutation(2), start : start + length][:, :: rng.choice([-1, 1, 1])]
        burst = rng.normal(size=burst.shape) if kind == "white" else burst
        burst = burst - np.linspace(burst[:, 0], burst[:, -1], length).T
        where = np.array([first, first + length]) / fs
        for lead in leads:
            lead_db = snr_db + rng.normal(0, 2.5)
            part = mv[lead, first : first + length]
            if lost:
                part[:] = np.linspace(part[0], part[-1], length)
                lead_db = rng.choice([lead_db, lead_db, 30, 200])
                blank[lead].append(where)
            part += burst[lead] * (rng.choice([-1, 1]) * sizes[lead] / np.sqrt(8) / 10 ** (lead_db / 20))
            if lost or (lead_db < 12 and kind != "bw"):
                swamped[lead].append(where)
        first += length
    return [spans.union(*lead) for lead in swamped], [spans.union(*lead) for lead in blank]
