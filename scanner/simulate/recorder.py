"""Plays a schedule and records it, with the patient's posture and noise."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from scanner.core import spans
from scanner.core.signal_state import BEAT_GUARD_S, SignalState
from scanner.core.types import Array
from scanner.ingest.recording import DiaryEntry, Recording
from scanner.simulate import forms, pacemaker, score, sinus, textures
from scanner.simulate.composer import Composer
from scanner.simulate.planting import ST_RAMP
from scanner.simulate.render import LEADS, SimulatedSamples
from scanner.simulate.schedule import Slot
from scanner.simulate.stimuli import Stimuli
from scanner.simulate.textures import Overlay
from scanner.simulate.truth import PATIENT, Simulation

FS = 250.0
START = datetime(2025, 3, 3, sinus.START_HOUR)

# Gain of each lead, tilt of the axis, and ST shift of each lead in mV: upright, then three ways of lying.
_POSTURES = np.array(
    [
        (1.00, 1.00, 0.00, 0.000, 0.000),
        (1.10, 0.88, 0.06, 0.015, 0.010),
        (0.84, 1.14, -0.10, -0.025, 0.030),
        (1.16, 0.78, 0.14, 0.030, -0.015),
    ]
)
_TURN_S = 4.0
_WANDER_MV = 0.035
_BURSTS_AN_HOUR = 5


def record(
    slots: Sequence[Slot],
    duration_s: float,
    seed: int,
    ectopic_share: float,
    *,
    at_rest: bool = False,
    paced: bool = False,
    unipolar: bool = False,
    fs: float = FS,
) -> Simulation:
    """The slots, with background rhythm between them. A patient at rest neither turns nor makes noise."""
    rng = np.random.default_rng(seed)
    holds = [(s.start - 8, s.start + s.seconds + 3, s.rate_bpm) for s in slots if s.rate_bpm]
    composer = Composer(rng, sinus.sinus_times(rng, duration_s, holds), ectopic_share)
    background = pacemaker.background if paced else Composer.background
    symptoms = []
    for slot in slots:
        background(composer, slot.start)
        if slot.diary:
            symptoms.append(DiaryEntry(round(composer.now + min(0.4 * slot.seconds + 1, 200)), slot.diary))
        slot.write(composer, slot.seconds)
    while composer.now < duration_s:
        background(composer, duration_s + 2)

    busy = spans.union(np.array([(event.start - 20, event.end + 20) for event in composer.planted]))
    if at_rest:
        busy = np.array([[0.0, duration_s]])
    turns, postures = _posture_changes(rng, duration_s, busy)
    written = _score(composer, duration_s, turns, postures, Stimuli.of(composer.spikes, seed, unipolar))
    overlays = (*composer.overlays, *_noise_bursts(rng, duration_s, busy, turns))
    gaps = spans.union(np.array(composer.gaps))
    noise_mv = _noise_level(rng, duration_s)
    samples = SimulatedSamples(written, fs, seed, noise_mv, _WANDER_MV, overlays, gaps, composer.worn)
    recording = Recording(
        samples,
        fs,
        round(duration_s * fs),
        LEADS,
        name="Simulated recording",
        start=START,
        patient=PATIENT,
        diary=tuple(symptoms),
        simulated=True,
    )

    def planted(kind: str) -> Array:
        return spans.union(np.array([(e.start, e.end) for e in composer.planted if e.kind == kind]))

    guard_s = np.array([-BEAT_GUARD_S, BEAT_GUARD_S])
    signal = SignalState(
        duration_s,
        gaps,
        spans.subtract(planted("unreadable"), gaps),
        planted("vf"),
        possible_pauses=planted("possible_pause") - guard_s,
        possible_vt=planted("possible_vt") + guard_s,
        worn=composer.worn,
    )
    return Simulation(
        recording, written.truth(signal, tuple(sorted(composer.planted, key=lambda e: e.start)))
    )


def _posture_changes(rng: np.random.Generator, duration_s: float, busy: Array) -> tuple[Array, Array]:
    """When the patient turns, and the posture before the first turn and after each."""
    turns = np.cumsum(rng.uniform(0.5, 1.5, int(duration_s / 100) + 8) * min(3000.0, duration_s / 4))
    turns = turns[(turns < duration_s) & ~spans.contains(busy, turns)]
    count = np.arange(1, len(turns) + 1)
    postures = np.where(sinus.asleep(turns) > 0.5, 1 + count % 3, count % 2)
    return turns, _POSTURES[np.concatenate([[0], postures])]


def _score(
    composer: Composer, duration_s: float, turns: Array, postures: Array, stimuli: Stimuli
) -> score.Score:
    rng = composer.rng
    times, numbers = composer.written_beats(duration_s)
    p_times, p_kinds, p_beats = composer.written_p_waves()
    knots = np.concatenate([[0], np.column_stack([turns, turns + _TURN_S]).ravel(), [duration_s + _TURN_S]])
    posture = np.column_stack([np.interp(times, knots, column.repeat(2)) for column in postures.T])
    breath = textures.breath(times)
    spread = np.where(forms.per_form("label")[numbers] == "V", 0.045, 0.012)
    gains = posture[:, :2] * (1 + np.outer(breath, [0.04, -0.05]))
    gains *= 1 + spread[:, None] * rng.normal(size=(len(times), 2))
    st_mv = posture[:, 3:].copy()
    for start, end, peak_mv in composer.st_shifts:
        depth = np.interp(
            (times - start) / (end - start), [0, ST_RAMP, 0.5, 1 - ST_RAMP, 1], [0, 0.8, 1, 0.8, 0]
        )
        st_mv += np.outer(depth, peak_mv)
    return score.Score(
        times=times,
        forms=numbers,
        gains=gains.astype(np.float32),
        tilts=(posture[:, 2] + 0.025 * breath + 0.6 * spread * rng.normal(size=len(times))).astype(
            np.float32
        ),
        widths=(1 + 0.6 * spread * rng.normal(size=len(times))).astype(np.float32),
        st_mv=st_mv.astype(np.float32),
        t_ends=score.t_ends(times, numbers),
        p_times=p_times,
        p_kinds=p_kinds,
        p_beats=p_beats,
        p_gains=(1 + np.outer(textures.breath(p_times), [0.08, -0.06])).astype(np.float32),
        stimuli=stimuli,
    )


def _noise_level(rng: np.random.Generator, duration_s: float) -> Array:
    """RMS in mV for each second: quiet in sleep, and changeable by day."""
    seconds = np.arange(int(duration_s) + 64)
    awake = 1 - sinus.asleep(seconds)
    unrest = textures.band_noise(rng, len(seconds), 1.0, 0.002, 0.05)
    return ((0.005 + 0.005 * awake) * np.exp((0.15 + 0.2 * awake) * unrest)).astype(np.float32)


def _noise_bursts(rng: np.random.Generator, duration_s: float, busy: Array, turns: Array) -> list[Overlay]:
    """Noise that can be read through: on turning over, and now and then by day, mostly in one lead."""
    bursts = []
    for turn in turns:
        bursts.append(Overlay("wander", turn - 1, turn + _TURN_S + 3, (0.25, 0.2), fade_s=2))
        bursts.append(Overlay("muscle", turn - 1, turn + _TURN_S, (0.04, 0.03), fade_s=1))
    starts = rng.uniform(0, duration_s, int(duration_s / 3600 * _BURSTS_AN_HOUR) + 2)
    for start in starts[(sinus.asleep(starts) < 0.5) & ~spans.contains(busy, starts)]:
        texture, size_mv = ("muscle", 0.09) if rng.random() < 0.6 else ("motion", 0.13)
        first, second = rng.permutation([1.0, 0.25]) * size_mv * rng.uniform(0.5, 1.3)
        bursts.append(Overlay(texture, start, start + rng.uniform(3, 14), (first, second), fade_s=1))
    return bursts
