"""The waves of one synthetic patient: a real patient's own beat, and others' brought to its size."""

from dataclasses import dataclass

import numpy as np

from scanner.core.types import Array
from training.examples.donors import AFTER, BEFORE, PR_JOINT, Donors, Pool, levelled, width
from training.examples.synthetic_rhythms import WIDE

_SAMPLES = np.arange(-BEFORE, AFTER)


@dataclass(frozen=True, eq=False)
class Forms:
    """Waves are (beats, 2, samples), of which each use takes the next."""

    size: Array  # (2,) mV, of the normal QRS
    p: Array
    qrst: Array
    foci: list[tuple[Array, int]]  # ectopic P waves, each with the samples by which it comes late
    blocked: Array  # at any rate
    aberrant: Array  # when early
    ventricular: list[Array]
    paced: Array


def forms_of(own: Pool, donors: Donors, rng: np.random.Generator) -> Forms:
    p = levelled(own.normal, 0, PR_JOINT)
    qrst, size = own.normal - p, np.ptp(np.median(own.normal, axis=0), axis=1)

    def lent(choices: list[Array], largest: float) -> Array:
        beats = choices[rng.integers(len(choices))]
        return _resized(
            beats - levelled(beats, 0, PR_JOINT) * (choices is donors.blocked), size, largest, rng
        )

    def ventricular() -> Array:
        form = lent(donors.blocked if rng.random() < 0.15 else donors.ventricular, 2.0)
        # A focus near the conduction system gives a beat much like the patient's own.
        return _mixed(qrst, form, rng.uniform(0.25, 0.6)) if rng.random() < 0.2 else form

    blocked = lent(donors.blocked, 1.3)
    aberrant = [
        blocked,
        _mixed(qrst, blocked, rng.uniform(0.25, 0.8)),
        _late_in_one_bundle(qrst, size, rng),
        lent(donors.ventricular, 1.2),  # it looks as a PVC does, and only the P wave before it tells
    ]
    wide = max((lent(donors.ventricular, 2.0) for _ in range(3)), key=width)
    return Forms(
        size,
        p,
        qrst,
        [_focus(p, donors, rng) for _ in range(2)],
        aberrant[rng.choice([0, 0, 2])],
        aberrant[rng.choice(4, p=[0.25, 0.2, 0.35, 0.2])],
        [*(ventricular() for _ in range(WIDE)), wide],
        lent(donors.paced, 2.0) if donors.paced and rng.random() < 0.4 else wide,
    )


def _resized(beats: Array, size: Array, largest: float, rng: np.random.Generator) -> Array:
    """Some beats like one of a donor's `beats`, brought to this patient's size."""
    flat = beats.reshape(len(beats), -1)
    alike = np.argsort(np.linalg.norm(flat - flat[rng.integers(len(flat))], axis=1))[: max(len(flat) // 5, 4)]
    wanted = size * rng.uniform(0.5, largest, 2) * rng.choice([-1, 1], 2)
    return beats[alike] * (wanted / np.ptp(beats[alike].mean(axis=0), axis=1).clip(0.2))[:, None]


def _mixed(own: Array, other: Array, share: float) -> Array:
    return (1 - share) * own + share * np.resize(other, own.shape)


def _late_in_one_bundle(qrst: Array, size: Array, rng: np.random.Generator) -> Array:
    """The QRS starts as ever, then shrinks and ends in a slow wave, which the T wave opposes."""
    late = np.exp(-0.5 * ((_SAMPLES - rng.uniform(6, 18)) / rng.uniform(4, 7)) ** 2)
    late -= rng.uniform(0.1, 0.3) * np.exp(-0.5 * ((_SAMPLES - 62) / 15) ** 2)
    shrunk = 1 - rng.uniform(0, 0.6, (2, 1)) * np.interp(_SAMPLES, [-5, 1, 15, 30], [0, 1, 1, 0])
    return qrst * shrunk + (size * rng.uniform(0.1, 0.8, 2) * rng.choice([-1, 1], 2))[:, None] * late


def _focus(p: Array, donors: Donors, rng: np.random.Generator) -> tuple[Array, int]:
    """The patient's own P wave with another axis, or another patient's at its size."""
    shift = int(rng.integers(-14, 10))
    if rng.random() < 0.5:
        mean = p.mean(axis=0)
        return rng.uniform(-1.3, 1.5, (2, 1)) * mean + (p - mean), shift
    other = levelled(donors.normal[rng.integers(len(donors.normal))].mean(axis=0), 0, PR_JOINT)
    gains = np.ptp(p.mean(axis=0), axis=1) / np.ptp(other, axis=1).clip(0.02) * rng.uniform(0.5, 1.6, 2)
    return other * (gains * rng.choice([-1, 1], 2))[:, None] + (p - p.mean(axis=0)), shift // 2
