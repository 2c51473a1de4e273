"""Training examples for the AF models: real beat streams, spliced and disturbed, and synthetic mimics."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.evaluation.reference import read_reference
from training.data import Record

BEATS = 192
UNSURE = -1
_SHORT_BREAK_S = 20.0  # annotators break AF for a salvo or a slow stretch; it goes on underneath


@dataclass(frozen=True, eq=False)
class Stream:
    """Consecutive beats: the interval before each, its label, and whether it is in AF (1, 0 or UNSURE)."""

    rr_s: Array
    labels: Array
    af: Array

    def __getitem__(self, rows: slice | Array) -> "Stream":
        return Stream(self.rr_s[rows].copy(), self.labels[rows].copy(), self.af[rows].copy())


def load_stream(record: Record) -> Stream:
    rhythm = read_reference(record.path)
    beats = read_reference(record.path, "qrs") if record.has("qrs") else rhythm
    af = spans.contains(rhythm.af, beats.times).astype(np.int8)
    breaks = spans.subtract(spans.union(rhythm.af, bridge_s=_SHORT_BREAK_S), rhythm.af)
    af[spans.contains(spans.union(breaks, rhythm.atrial_flutter), beats.times)] = UNSURE
    rr_s, af = np.diff(beats.times), af[1:]
    af[(af == 1) & (_share_of_changes(rr_s, 0.04) < 0.3)] = UNSURE  # flutter or tachycardia, marked as AF
    return Stream(rr_s, beats.labels[1:], af)


def _share_of_changes(rr_s: Array, least: float) -> Array:
    changed = np.abs(np.diff(np.log(rr_s.clip(0.1)), prepend=0)) > least
    return np.convolve(changed, np.ones(32) / 32, "same")


class ExampleMaker:
    """Draws stretches of `BEATS` beats, favouring irregular rhythms that are not AF."""

    def __init__(self, streams: list[Stream], seed: int) -> None:
        self.streams, self.rng = streams, np.random.default_rng(seed)
        self.centres = [_centres(stream) for stream in streams]
        self.shares = {}
        for kind in self.centres[0]:
            weights = np.sqrt([min(len(centres[kind]), 5000) for centres in self.centres])
            self.shares[kind] = np.cumsum(weights) / weights.sum()

    def make(self) -> Stream:
        rng = self.rng
        stream = self._draw()
        if rng.random() < 0.25:
            other = self._draw()
            rows = slice(*np.sort(rng.integers(0, BEATS + 30, 2)))
            stream.rr_s[rows], stream.labels[rows] = other.rr_s[rows], other.labels[rows]
            stream.af[rows] = other.af[rows]
        stream.rr_s[:] *= 2 ** rng.uniform(-0.3, 0.3)
        if rng.random() < 0.25:
            self._add_pvcs(stream)
        if rng.random() < 0.08:
            self._add_takeover(stream)
        if rng.random() < 0.25:
            self._add_errors(stream)
        stream.rr_s[:] += np.diff(rng.normal(0, rng.uniform(0, 0.006), len(stream.rr_s) + 1))
        return Stream(stream.rr_s.clip(0.18), stream.labels, stream.af)

    def _draw(self) -> Stream:
        rng = self.rng
        kind = rng.choice(["af", "edge", "plain", "uneven", "mimic"], p=[0.32, 0.09, 0.07, 0.28, 0.24])
        if kind == "mimic":
            rr_s = self._bursts() if rng.random() < 0.15 else self._mimic()
            return Stream(rr_s, np.full(BEATS, "N"), np.zeros(BEATS, np.int8))
        number = np.searchsorted(self.shares[kind], rng.random())
        stream = self.streams[number]
        first = rng.choice(self.centres[number][kind]) - rng.integers(BEATS // 4, 3 * BEATS // 4)
        first = np.clip(first, 0, len(stream.rr_s) - BEATS)
        return stream[first : first + BEATS]

    def _mimic(self) -> Array:
        """Sinus rhythm or a tachycardia, with sinus arrhythmia, atrial beats and runs, or dropped beats."""
        rng = self.rng
        base_s = rng.uniform(0.3, 0.6) if rng.random() < 0.3 else rng.uniform(0.55, 1.3)
        breathing = base_s > 0.55 and rng.random() < 0.4
        phase = np.cumsum(base_s / rng.uniform(3.5, 10) * rng.lognormal(0, 0.2, BEATS))
        depth = rng.uniform(0.05, 0.2) * base_s if breathing else rng.uniform(0, 0.03)
        wander = np.convolve(rng.normal(0, 0.012, BEATS), np.hanning(12), "same")
        swing = depth * np.sin(2 * np.pi * phase) + wander + rng.normal(0, 0.01, BEATS)
        rr_s = base_s * np.exp(swing * (1 if breathing else rng.uniform(0, 1.3)))
        if not breathing and rng.random() < 0.2:
            rr_s[rng.random(BEATS) < rng.uniform(0.05, 0.4)] *= rng.uniform(1.6, 2.0)
        elif not breathing:
            early = rng.random(BEATS) < rng.uniform(-0.2 if base_s < 0.6 else 0.08, 0.4)
            if rng.random() < 0.3:
                early = np.repeat(early, rng.integers(1, 5, BEATS))[:BEATS]
            rr_s[np.roll(early, 1)] *= rng.uniform(1.0, 1.25)
            rr_s[early] = (
                base_s
                * rng.uniform(0.45 if base_s > 0.6 else 0.65, 0.85)
                * rng.lognormal(0, rng.uniform(0.01, 0.07), early.sum())
            )
        return rr_s

    def _bursts(self) -> Array:
        """Groups of quick beats between long intervals: a sick sinus node, or Wenckebach periods."""
        rng = self.rng
        quick_s, longest = rng.uniform(0.4, 0.9), rng.integers(3, 10)
        slow_s, spread = quick_s * rng.uniform(1.5, 3), rng.uniform(0.01, 0.06)
        rr_s: list[float] = []
        while len(rr_s) < BEATS:
            rr_s.extend(quick_s * rng.lognormal(0, spread, rng.integers(1, longest)))
            rr_s.extend(slow_s * rng.lognormal(0, 2.5 * spread, rng.choice([1, 1, 1, 2, 3])))
        return np.array(rr_s[:BEATS])

    def _add_takeover(self, stream: Stream) -> None:
        """A long ventricular or paced rhythm, under which no AF can be claimed. Some labels are wrong."""
        rng = self.rng
        first = int(rng.integers(-BEATS // 2, BEATS - 40))
        rows = np.arange(max(first, 0), min(first + int(rng.integers(BEATS // 2 + 20, 2 * BEATS)), BEATS))
        label = rng.choice(["V", "V", "P"])
        rr_s = rng.uniform(0.25, 0.7) if label == "V" else rng.uniform(0.6, 1.1)
        stream.rr_s[rows] = rr_s * rng.lognormal(0, rng.uniform(0, 0.15), len(rows))
        stream.labels[rows] = np.where(rng.random(len(rows)) < rng.uniform(-0.1, 0.15), "N", label)
        stream.af[rows] = 0

    def _add_pvcs(self, stream: Stream) -> None:
        """Each comes early, and the next beat keeps its time, or in AF comes after a pause."""
        rng, rr_s = self.rng, stream.rr_s
        coupling, spread = rng.uniform(0.5, 0.8) * np.median(rr_s), rng.uniform(0.03, 0.18)
        in_salvos = rng.uniform(-0.5, 0.5)
        for row in np.flatnonzero(rng.random(BEATS - 8) < rng.uniform(0.02, 0.35)):
            if "V" in stream.labels[max(row - 1, 0) : row + 1]:
                continue
            stop = row + (rng.choice([2, 2, 2, 3, 4, 6]) if rng.random() < in_salvos else 1)
            due_s = rr_s[stop]
            rr_s[row:stop] = np.minimum(coupling * rng.lognormal(0, spread, stop - row), rr_s[row:stop])
            if stream.af[row] == 0:
                rr_s[stop] += due_s - (rr_s[row:stop].sum() % due_s)
            else:
                rr_s[stop] *= rng.uniform(1, 1.3)
            stream.labels[row:stop] = "V"

    def _add_errors(self, stream: Stream) -> None:
        """What a detector does in noise: missed beats, false beats and wrong labels."""
        rng, rr_s = self.rng, stream.rr_s
        rate = rng.uniform(0, 0.06)
        rr_s[rng.random(BEATS) < rate / 2] *= 2
        for row in np.flatnonzero(rng.random(BEATS - 1) < rate):
            rr_s[row : row + 2] = rr_s[row] * np.diff([0, rng.uniform(0.3, 0.7), 1])
        stream.labels[(stream.labels == "V") & (rng.random(BEATS) < rng.uniform(0, 0.7))] = "N"
        stream.labels[rng.random(BEATS) < rate] = "V"


def _centres(stream: Stream) -> dict[str, Array]:
    uneven = _share_of_changes(stream.rr_s, 0.08) > 0.4
    edges = np.abs(np.diff(stream.af, prepend=stream.af[0])) == 1
    masks = {
        "af": stream.af == 1,
        "edge": np.convolve(edges, np.ones(32), "same") > 0,
        "plain": stream.af == 0,
        "uneven": (stream.af == 0) & uneven,
    }
    return {kind: np.flatnonzero(mask) for kind, mask in masks.items()}
