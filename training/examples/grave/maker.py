"""Draws examples: real stretches as they are, or with a pause or a run cut in, and then under artifact."""

from collections.abc import Sequence

import numpy as np

from scanner.core.types import Array
from scanner.models.features import Features
from scanner.waves.second_look import LEAST_PAUSE_S
from scanner.waves.second_look_inputs import RATE_HZ, STEP, second_look_features, sizes_of, usual_beat
from training.examples.grave.artifact import Artifacts
from training.examples.grave.clip import BEAT, LENGTH, Clip, resampled, samples
from training.examples.grave.sources import (
    BEAT_GUARD_S,
    NO_PAUSE_S,
    PAUSE,
    QRS_KNOWN,
    RUN_EDGES_S,
    VENTRICULAR,
    Source,
)

_SHARES = {
    "plain": 0.07,
    "ectopy": 0.09,
    "run": 0.12,
    "artifact": 0.15,
    "pause": 0.01,
    "cut pause": 0.18,
    "cut run": 0.125,
    "grafted run": 0.06,
    "cut vf": 0.015,
    "cut svt": 0.06,
    "shrunk": 0.04,
    "blocked": 0.04,
    "no heart": 0.04,
}
_MOST_CENTRES = {"plain": 150, "ectopy": 150, "run": 100, "artifact": 100, "pause": 40}
_SPEEDS = {"pause": (-0.15, 0.1), "run": (-0.6, 0.3)}  # in octaves
_PVC = np.arange(-20, 60)  # samples around the R peak
_EVERYWHERE = np.arange(LENGTH)


class ExampleMaker:
    """A record's weight grows only with the root of how much it has to offer."""

    def __init__(self, sources: Sequence[Source], seed: int) -> None:
        self.sources, self.rng = sources, np.random.default_rng(seed)
        self.artifacts = Artifacts(sources, LENGTH, self.rng)
        self.pvcs = [pvcs for source in sources if len(pvcs := _pvcs(source))]
        self.shares = {}
        for kind, most in _MOST_CENTRES.items():
            counts = np.array([min(len(source.centres[kind]), most) for source in sources])
            # Short strips are many, and would crowd out the long records.
            weights = np.sqrt(counts) * [0.15 if s.mv.shape[1] < 90 * RATE_HZ else 1 for s in sources]
            self.shares[kind] = np.cumsum(weights) / max(weights.sum(), 1e-9)

    def make(self) -> tuple[Features, Array]:
        """The inputs, (2, 3, samples), and the targets of the three outputs, with NaN where unknown."""
        rng = self.rng
        kind = rng.choice(list(_SHARES), p=list(_SHARES.values()))
        kind = "cut pause" if kind == "pause" and not self.shares[kind][-1] else kind
        if kind in self.shares:
            clip = self._real(kind)
        else:
            while not (clip := self._real("plain")).erasable():
                pass
            getattr(self, f"_{kind.replace(' ', '_')}")(clip)
        if kind != "no heart" and rng.random() < (0.25 if kind == "artifact" else 0.7):
            self._spoil(clip, grave=bool(np.any(clip.targets[VENTRICULAR:] == 1)))
        self._as_recorded(clip)
        targets = clip.targets[:, ::STEP].astype(np.float32)
        apart = np.abs(_EVERYWHERE[::STEP, None] - np.append(clip.peaks, -99)).min(axis=1)
        known = (targets[QRS_KNOWN] == 1) & ((apart <= STEP / 2) | (apart > STEP))
        targets[QRS_KNOWN] = np.where(known, apart <= STEP / 2, np.nan)
        return second_look_features(clip.mv.astype(np.float32), clip.usual.astype(np.float32)), targets

    def _real(self, kind: str) -> Clip:
        rng = self.rng
        source = self.sources[self.shares[kind].searchsorted(rng.random())]
        centre = rng.choice(source.centres[kind]) + rng.uniform(-0.35, 0.35) * LENGTH
        return Clip.of(source, centre, 2 ** rng.uniform(*_SPEEDS.get(kind, (-0.25, 0.3))))

    def _gap(self, clip: Clip, length: int, after_beat: int) -> tuple[int, int]:
        """Makes room for so many samples, from `after_beat` samples past a beat or from before the clip."""
        rng = self.rng
        first = int(rng.choice(clip.peaks[:-1]) + after_beat if rng.random() < 0.8 else -rng.integers(length))
        clip.erase(first - after_beat + 1 if first > 0 else -1, first + length + 45, rng.uniform(0.1, 1))
        return first, first + length

    def _cut_pause(self, clip: Clip) -> None:
        """With nothing in it, or the patient's P waves, or flutter or fibrillation of the atria."""
        rng, beat, cycle = self.rng, clip.mean_beat(), np.median(np.diff(clip.peaks))
        first, stop = self._gap(clip, samples(2 ** rng.uniform(0, 3.6)), 1)
        atria = rng.random()
        if atria < 0.5:
            p_wave = beat[:, : -BEAT[0] - 7]
            p_wave = p_wave - np.linspace(p_wave[:, 0], p_wave[:, -1], p_wave.shape[1]).T
            p_wave *= rng.uniform(0.8, 2.5)
            for at in np.arange(first + cycle, stop + 20, cycle * rng.uniform(0.8, 1.1)):
                clip.add(p_wave, round(at) + BEAT[0])
        elif atria < 0.62:
            phase = np.cumsum(rng.uniform(3.5, 7) + rng.choice([0, 6]) * rng.normal(size=LENGTH)) / RATE_HZ
            waves = np.sin(2 * np.pi * phase) + 0.3 * np.sin(4 * np.pi * phase)
            clip.mv += waves * sizes_of(clip.usual).clip(max=1.2) * rng.uniform(0.01, 0.1, (2, 1))
        before, after = clip.peaks[clip.peaks < first], clip.peaks[clip.peaks > first]
        start, end = before[-1] if len(before) else -99, after[0] if len(after) else LENGTH + 99
        lasting_s, guard = (min(end, LENGTH) - max(start, 0)) / RATE_HZ, samples(BEAT_GUARD_S)
        clip.mark(QRS_KNOWN, start, end, 1)
        if lasting_s >= NO_PAUSE_S or start < 0 or end > LENGTH:
            clip.mark(PAUSE, start + guard, end - guard, 1 if lasting_s >= LEAST_PAUSE_S else np.nan)

    def _chain(self, clip: Clip, beats: Array, peak: int, cycle_s: float, count: int) -> Array:
        """Puts in a run of `beats` (beats, 2, samples), which peak at sample `peak`. Returns its peaks."""
        rng = self.rng
        cycles = cycle_s * RATE_HZ * rng.lognormal(0, rng.choice([0.02, 0.07, 0.18]), count - 1)
        first, _ = self._gap(clip, int(cycles.sum()) + 1, samples(rng.uniform(0.3, 0.6)))
        peaks = np.rint(first + np.append(0, np.cumsum(cycles))).astype(np.int64)
        # The faster the run, the sooner its T waves.
        since = np.arange(beats.shape[2]) - peak
        at = peak + since + np.maximum(since - 10, 0) * max(0.55 / cycle_s - 1, 0) * rng.uniform(0.5, 1)
        beats = resampled(beats, at) * (at < beats.shape[2] - 1)
        for where in peaks.tolist():
            clip.add(beats[rng.integers(len(beats))] * rng.lognormal(0, 0.1), where - peak)
        clip.peaks = np.sort(np.append(clip.peaks, peaks[(peaks >= 0) & (peaks < LENGTH)]))
        clip.mark(PAUSE, peaks[-1] + 10, clip.peaks[clip.peaks > peaks[-1]].min(initial=LENGTH) - 10, np.nan)
        return peaks

    def _cut_run(self, clip: Clip) -> None:
        """Of real PVCs, of one form or several. Two of them are no run."""
        rng = self.rng
        pvcs = self.pvcs[rng.integers(len(self.pvcs))]
        pvcs = pvcs[rng.integers(len(pvcs), size=rng.choice([1, 1, 4]))]
        cycle_s = 2 ** rng.uniform(-2.2, -0.5)
        if rng.random() < 0.3:  # so broad that they run into one another
            broad = rng.uniform(1.2, 2.2) * min(cycle_s / 0.4, 1)
            pvcs = resampled(pvcs, np.arange(2 * _PVC[0], 2 * _PVC[-1]) / max(broad, 1) - _PVC[0])
        gains = rng.choice([-1, 1], (2, 1)) * 2 ** rng.uniform(-1.3, 0.8, (2, 1)) * sizes_of(clip.usual)
        count = rng.choice([2, 3, 4, 5, 6, 8, 12, 30])
        peaks = self._chain(clip, pvcs * gains, pvcs.shape[2] // 4, cycle_s, count)
        if count > 2:
            self._mark_run(clip, peaks[0], peaks[-1])

    def _cut_svt(self, clip: Clip) -> None:
        beat = clip.mean_beat()[None] * 2 ** self.rng.uniform(-0.4, 0.3, (2, 1))
        beat[..., : -BEAT[0] - 8] *= self.rng.uniform(-0.5, 1)
        self._chain(
            clip, beat, -BEAT[0], 2 ** self.rng.uniform(-1.9, -0.8), self.rng.choice([3, 5, 8, 15, 30])
        )

    def _grafted_run(self, clip: Clip) -> None:
        """Another patient's real run, or VF."""
        rng, donor = self.rng, self._real("run")
        inside = np.flatnonzero(donor.targets[VENTRICULAR] == 1)
        inside = inside[inside - np.arange(len(inside)) == inside[:1]][: samples(2 ** rng.uniform(0.5, 3.4))]
        if len(inside) < samples(1):
            return
        wave = donor.mv[:, inside]
        wave = wave - np.linspace(wave[:, 0], wave[:, -1], len(inside)).T
        wave *= sizes_of(clip.usual) / (np.ptp(wave, axis=1).max() + 0.05) * 2 ** rng.uniform(-1, 1.3, (2, 1))
        self._graft(clip, wave)

    def _cut_vf(self, clip: Clip) -> None:
        """Synthetic: a narrow band of waves in each lead, which wax and wane."""
        rng, length = self.rng, samples(2 ** self.rng.uniform(1.5, 3.6))
        off_hz = np.fft.rfftfreq(length, 1 / RATE_HZ) - rng.uniform(3.5, 7)
        band = np.exp(-((off_hz / rng.uniform(0.6, 1.8)) ** 2))
        wave = np.fft.irfft(np.fft.rfft(rng.normal(size=(2, length))) * band, length)
        wave *= sizes_of(clip.usual) / wave.std() * 2 ** rng.uniform(-3, -1.2, (2, 1))
        self._graft(clip, wave * (np.minimum(np.arange(length), np.arange(length)[::-1]) / 15).clip(max=1))

    def _graft(self, clip: Clip, wave: Array) -> None:
        """Puts in a run, (2, samples), whose beats are not known."""
        first, stop = self._gap(clip, wave.shape[1], samples(self.rng.uniform(0.25, 0.5)))
        clip.add(wave, first)
        clip.mark(QRS_KNOWN, first - 10, stop + 10, 0)
        clip.mark(PAUSE, stop, clip.peaks[clip.peaks > stop].min(initial=LENGTH) - 10, np.nan)
        self._mark_run(clip, first + 12, stop - 18)

    def _mark_run(self, clip: Clip, first: int, last: int) -> None:
        """What little of a run lies at an end of the clip may be called either."""
        seen = min(last, LENGTH) - max(first, 0) > samples(1.2) or (first >= 0 and last < LENGTH)
        clip.mark(VENTRICULAR, first - samples(0.25), last + samples(0.3), np.nan)
        if seen:
            clip.mark(VENTRICULAR, first + samples(RUN_EDGES_S[0]), last + samples(RUN_EDGES_S[1]), 1)

    def _shrunk(self, clip: Clip) -> None:
        """The beats go on, but far smaller, as when the patient turns or an electrode dries."""
        gains = 2 ** self.rng.uniform(-4, -1, (2, 1))
        clip.mv = (clip.mv - np.median(clip.mv, axis=1, keepdims=True)) * (
            1 - (1 - gains) * self.artifacts.envelope()
        )

    def _blocked(self, clip: Clip) -> None:
        """A step drives the amplifier off its range. It passes nothing until it has drifted back."""
        rng = self.rng
        since = _EVERYWHERE - rng.uniform(-0.1, 0.7) * LENGTH
        lasting = samples(2 ** rng.uniform(0.3, 3))
        for lead in [0, 1] if rng.random() < 0.6 else [rng.integers(2)]:
            rise = (since / rng.uniform(4, 50)).clip(0, 1)
            passed = np.maximum(1 - (since / 6).clip(0, 1), (since / lasting - 1).clip(0, 0.5) * 2)
            step = rng.choice([-1, 1]) * rng.uniform(0.8, 4) * max(sizes_of(clip.usual)[lead, 0], 0.7)
            decay = np.exp(-since.clip(0) / (lasting * rng.uniform(0.3, 1.2)))
            clip.mv[lead] = (clip.mv[lead] - np.median(clip.mv[lead])) * passed + step * rise * decay
        clip.mark(QRS_KNOWN, -since[0], 1.3 * lasting - since[0], 0)

    def _no_heart(self, clip: Clip) -> None:
        clip.mv = np.array([self.artifacts.draw(False) for _ in clip.mv]) * 2 ** self.rng.uniform(-1, 2)
        clip.mv *= sizes_of(clip.usual)
        clip.peaks, clip.targets[:] = clip.peaks[:0], np.array([[1], [0], [np.nan]])

    def _spoil(self, clip: Clip, grave: bool) -> None:
        """Artifact in one lead, or the same in both, or each its own. A grave event is seldom drowned."""
        rng, artifacts = self.rng, self.artifacts
        for _ in range(rng.choice([1, 1, 2])):
            levels = 2 ** np.array([rng.uniform(-4.5, -0.7 if grave else 1.3), rng.uniform(-3.5, 2.0)])
            levels[0] *= rng.random() < 0.75
            waves = np.array([artifacts.draw(not grave) for _ in range(rng.integers(1, 3))])
            waves = waves * artifacts.envelope() * rng.permutation(levels)[:, None]
            if not grave and rng.random() < 0.12:  # it drives the amplifier to its rails
                clip.mv -= np.median(clip.mv, axis=1, keepdims=True)
                limit = sizes_of(clip.usual) * rng.uniform(0.8, 3)
                clip.mv = (clip.mv + 6 * waves * sizes_of(clip.usual)).clip(-limit, limit)
            else:
                clip.mv += waves * sizes_of(clip.usual)

    def _as_recorded(self, clip: Clip) -> None:
        """Any polarity and gain; a little hiss; and at times wander, clipping, one lead, or no usual beat."""
        rng = self.rng
        gains = rng.choice([-1, 1], (2, 1)) * 2 ** rng.uniform(-1.3, 0.7, (2, 1))
        clip.mv, clip.usual = clip.mv * gains, clip.usual * gains
        clip.mv += rng.normal(0, 2 ** rng.uniform(-10, -6.5), clip.mv.shape)
        if rng.random() < 0.2:
            hz, phase = 2 ** rng.uniform(-3.5, -0.8, (2, 1)), rng.uniform(0, 7, (2, 1))
            clip.mv += (
                np.sin(2 * np.pi * hz * _EVERYWHERE / RATE_HZ + phase)
                * sizes_of(clip.usual)
                * rng.uniform(0, 1.5)
            )
        if rng.random() < 0.1:
            limit = sizes_of(clip.usual) * rng.uniform(0.7, 2)
            clip.mv = (clip.mv - np.median(clip.mv, axis=1, keepdims=True)).clip(-limit, limit)
        lost, lead = rng.random(), rng.integers(2)
        if lost < 0.1:
            clip.mv[lead], clip.usual[lead] = clip.mv[1 - lead], clip.usual[1 - lead]
        elif lost < 0.16:
            clip.mv[lead] = rng.normal(0, 0.001, LENGTH)
            clip.usual[lead] *= rng.integers(2)
        elif lost < 0.19:
            clip.usual[:] = 0


def _pvcs(source: Source) -> Array:
    """(beats, 2, samples): lone PVCs with room around them, each over the size of the usual QRS."""
    peaks, wide = source.peaks, source.labels == "V"
    rows = 1 + np.flatnonzero(wide[1:-1] & (np.diff(peaks)[:-1] > 55) & (np.diff(peaks)[1:] > 85))
    rows = rows[source.targets[QRS_KNOWN].take(peaks[rows] + 5, mode="clip") == 1]
    if len(rows) < 3:
        return np.empty((0, 2, len(_PVC)))
    beats = source.mv.take(peaks[rows[:: len(rows) // 30 + 1], None] + _PVC, axis=1, mode="clip").swapaxes(
        0, 1
    )
    beats = beats - np.linspace(beats[..., 0], beats[..., -1], len(_PVC), axis=-1)
    usual = usual_beat(source.mv, source.usual, peaks[rows[0]])
    return beats / np.maximum(sizes_of(usual), 0.5 * np.ptp(beats, axis=2, keepdims=True))
