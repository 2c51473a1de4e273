"""Rebuilds a real patient's beats into a synthetic rhythm. The labels that come out are model-labelled."""

import numpy as np

from scanner.core.types import Array
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS
from training.data import Record
from training.examples.donors import AFTER, BEFORE, Donors, pool
from training.examples.forms import Forms, forms_of
from training.examples.synthetic_rhythms import Composer, Step

T_JOINT = BEFORE + 22  # from here on a beat is stretched to suit the rate


def splice(
    record: Record, donors: Donors, rng: np.random.Generator, duration_s: float
) -> tuple[Recording, Reference]:
    """The record's normal beats, with ventricular and aberrant beats and ectopic P waves from `donors`."""
    own = pool(record)
    forms = forms_of(own, donors, rng)
    size, graded = forms.size, rng.random() < 0.5
    wobble, (breath, posture) = rng.choice([0, 0.04, 0.1, 0.2, 0.35]), rng.normal(size=(2, 2, 2))
    steps = Composer(rng, paced=rng.random() < 0.12).compose(duration_s)
    times = 1 + np.cumsum([step.rr_s for step in steps])
    mv = np.zeros((2, int((times[-1] + 3) * FS)), np.float32)
    delay_s, fast_p = rng.uniform(0, 0.1), rng.normal(0.1, 0.2, (2, 1))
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
        # Breathing and posture turn the heart's axis.
        turn = wobble * (np.sin(1.6 * time_s) * breath + np.sign(np.sin(0.03 * time_s)) * posture)
        if step.atrium in ("sinus", "ectopic", "retrograde"):
            waves, shift = forms.foci[int(rng.random() < 0.1)] if step.atrium == "ectopic" else (forms.p, 0)
            wave = waves[n % len(waves)] * (-1 if step.atrium == "retrograde" else 1)
            # The AV node is slower after a short cycle, and the sinus P wave changes with the rate.
            slowed_s = delay_s * (step.label == "S") * min(max((0.65 - step.rr_s) / 0.25, 0), 1)
            wave = wave * (1 + np.diag(turn)[:, None] + fast_p * np.log(own.rr_s / recent_s))
            at = first + shift + round((step.p_late_s - slowed_s) * FS)
            mv[:, at : at + BEFORE + AFTER] += wave
        if step.label:
            beat = _qrst(step, forms, n, graded, rng)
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


def _qrst(step: Step, forms: Forms, n: int, graded: bool, rng: np.random.Generator) -> Array:
    """(2, samples). With `graded`, aberrancy varies from beat to beat."""
    own = forms.qrst[n % len(forms.qrst)]
    if step.label in "NS":
        form = (forms.qrst, forms.blocked, forms.aberrant)[step.form]
        share = rng.uniform(0.3, 1) if graded and step.form == 2 else 1.0
    else:
        form = forms.paced if step.label == "P" else forms.ventricular[step.form]
        share = rng.uniform(0.15, 0.6) if step.label == "F" else 1.0
    return share * form[n % len(form)] + (1 - share * (0.6 if step.label == "F" else 1)) * own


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
