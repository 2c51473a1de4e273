"""Rebuilds a real patient's beats into a synthetic rhythm. The labels that come out are model-labelled."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS, load_piece
from training.data import Record, records
from training.examples.synthetic_rhythms import WIDE, Composer

BEFORE, AFTER = 80, 125  # samples kept around each beat
PR_JOINT = BEFORE - 19  # where the atrial part ends
T_JOINT = BEFORE + 22  # from here on a beat is stretched to suit the rate
KEPT = 150
_DONORS = ("mitdb", "svdb", "qtdb")


@dataclass(frozen=True, eq=False)
class Pool:
    normal: Array  # (beats, 2, samples), each level at both ends
    ventricular: Array
    rr_s: float


@cache
def pool(record: Record) -> Pool:
    recording, reference = record.load()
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
            beats.append(_levelled(piece.mv[:, at[row] - BEFORE : at[row] + AFTER], first, stop))
        return np.array(beats, np.float32).reshape(-1, 2, BEFORE + AFTER)

    normal = reference.labels == "N"
    settled = normal & np.roll(normal, 1) & np.roll(normal, -1) & (rr[:-1] > 0.5) & (rr[1:] > 0.5)
    lone = (reference.labels == "V") & (rr[1:] > 0.65) & (rr[:-1] > 0.4)
    return Pool(cut(settled, BEFORE / FS), cut(lone, 0.13), float(np.nanmedian(rr)))


def can_splice(record: Record) -> bool:
    return record.database in _DONORS and len(pool(record).normal) >= 50


def splice(record: Record, rng: np.random.Generator, duration_s: float) -> tuple[Recording, Reference]:
    """The record's normal beats, with ventricular and aberrant beats from any patient of its fold."""
    own = pool(record)
    size = np.ptp(np.median(own.normal, axis=0), axis=1)
    donors = [pool(r) for r in records(*_DONORS) if r.fold == record.fold and can_splice(r)]
    ectopic = [donor.ventricular for donor in donors if len(donor.ventricular) >= 10]
    forms = [_form(ectopic[rng.integers(len(ectopic))], size, 2.0, rng) for _ in range(6)]
    forms[WIDE] = max(forms[WIDE:], key=_width)
    wide = max((donors[n].normal for n in rng.integers(len(donors), size=4)), key=_width)
    aberrant = _form(np.array([beat - _levelled(beat, 0, PR_JOINT) for beat in wide]), size, 1.3, rng)
    # Some aberrant beats look as a PVC does, and only the P wave before them tells.
    mimic = _form(ectopic[rng.integers(len(ectopic))], size, 1.2, rng) if rng.random() < 0.4 else aberrant
    wobble, (breath, posture) = rng.choice([0, 0, 0.1, 0.2, 0.35]), rng.normal(size=(2, 2, 2))
    steps = Composer(rng, paced=rng.random() < 0.16).compose(duration_s)
    times = 1 + np.cumsum([step.rr_s for step in steps])
    mv = np.zeros((2, int((times[-1] + 2) * FS)), np.float32)
    foci = [(rng.uniform(-1.3, 1.5, (2, 1)), rng.integers(-16, 10)) for _ in range(2)]
    grid = np.arange(BEFORE + AFTER + 60)
    recent_s, fast_turn = steps[0].rr_s, rng.normal(0, rng.choice([0.05, 0.25]), (2, 2))
    widening, qrs_ramp = (
        max(rng.uniform(-0.3, 0.45), 0),
        np.interp(grid - BEFORE, [-50, -20, 20], [0, -20, 20]),
    )
    fast_st = (
        np.interp(grid[:-60] - BEFORE, [4, 14, 45, 80], [0, 1, 1, 0])
        * (rng.normal(0, 0.18, 2) * size)[:, None]
    )
    for n, (time_s, step) in enumerate(zip(times, steps, strict=True)):
        first = round(time_s * FS) - BEFORE
        normal = own.normal[n % len(own.normal)]
        atrial = _levelled(normal, 0, PR_JOINT)
        if step.atrium == "sinus":
            mv[:, first : first + BEFORE + AFTER] += atrial
        elif step.atrium == "ectopic":
            gain, shift = foci[int(rng.random() < 0.1)]
            mv[:, first + shift : first + shift + BEFORE + AFTER] += gain * atrial
        if step.label:
            form = aberrant if step.label in "NS" else forms[step.form]
            form = mimic if (step.label, step.form) == ("S", 2) else form
            beat = normal - atrial if step.label in "NS" and not step.form else form[n % len(form)]
            if step.label == "F":
                share = rng.uniform(0.15, 0.6)
                beat = share * beat + (1 - 0.6 * share) * (normal - atrial)
            # Breathing and posture turn the heart's axis.
            turn = wobble * (np.sin(1.6 * time_s) * breath + np.sign(np.sin(0.03 * time_s)) * posture)
            recent_s += 0.3 * (step.rr_s - recent_s)
            # So does a fast rate, which also shifts the ST segment and may widen the QRS.
            strain = min(max((0.6 - recent_s) / 0.2, 0), 1)
            beat = beat + ((turn + strain * fast_turn) * size[:, None] / size) @ beat + strain * fast_st
            stretch = min(max((recent_s / own.rr_s) ** 0.6, 0.4), 1.3)
            source = np.where(grid < T_JOINT, grid, T_JOINT + (grid - T_JOINT) / stretch)
            if strain * widening:
                source = source - qrs_ramp * (1 - 1 / (1 + strain * widening))
            mv[:, first : first + len(grid)] += [np.interp(source, grid[: len(lead)], lead) for lead in beat]
    mv += (
        _background(np.array([s.atrium == "fibrillating" for s in steps]), times, mv.shape[1], rng)
        * size[:, None]
    )
    labels = np.array([step.label for step in steps])
    _add_spikes(mv, times[labels == "P"], size, rng)
    recording = Recording.from_array(mv, FS)
    return recording, Reference(times[labels != ""], labels[labels != ""], FS, recording.duration_s)


def _levelled(beat: Array, first: int, stop: int) -> Array:
    """The part from `first` to `stop` less the line through its ends, and zero elsewhere."""
    part = np.zeros_like(beat)
    part[:, first:stop] = beat[:, first:stop] - np.linspace(beat[:, first], beat[:, stop - 1], stop - first).T
    return part


def _width(beats: Array) -> float:
    """The spread of the mean QRS's slopes in time, in samples."""
    power = (np.diff(beats.mean(axis=0)[:, BEFORE - 25 : BEFORE + 30]) ** 2).sum(axis=0)
    return float(np.sqrt(np.cov(np.arange(len(power)), aweights=power)))


def _form(beats: Array, size: Array, largest: float, rng: np.random.Generator) -> Array:
    """Some beats like one of a donor's `beats`, brought to this patient's size."""
    flat = beats.reshape(len(beats), -1)
    alike = np.argsort(np.linalg.norm(flat - flat[rng.integers(len(flat))], axis=1))[: max(len(flat) // 5, 4)]
    wanted = size * rng.uniform(0.5, largest, 2) * rng.choice([-1, 1], 2)
    return beats[alike] * (wanted / np.ptp(beats[alike].mean(axis=0), axis=1).clip(0.2))[:, None]


def _background(fibrillating: Array, times: Array, length: int, rng: np.random.Generator) -> Array:
    """A little hiss, and f waves where the atria fibrillate, as shares of the QRS size."""
    phase = np.cumsum(2 * np.pi / FS * (rng.uniform(4, 7.5) + rng.normal(0, rng.uniform(2, 12), length)))
    on = np.interp(np.arange(length) / FS, times, fibrillating)
    return rng.normal(0, rng.uniform(0.002, 0.012), (2, length)) + 0.25 * rng.random(
        (2, 1)
    ) ** 3 * on * np.sin(phase)


def _add_spikes(mv: Array, times: Array, size: Array, rng: np.random.Generator) -> None:
    heights = size * np.exp(rng.uniform(np.log(0.12), np.log(2), 2)) * rng.choice([-1, 1], 2)
    lead_s, width, rebound = rng.uniform(0.03, 0.15), rng.uniform(0.5, 1.1), rng.uniform(0, 0.5)
    for time_s in times:
        at = (time_s - lead_s) * FS
        near = np.arange(int(at) - 4, int(at) + 8)
        shape = np.exp(-0.5 * ((near - at) / width) ** 2) - rebound * np.exp(
            -0.5 * ((near - at - 2) / width) ** 2
        )
        mv[:, near] += heights[:, None] * shape
