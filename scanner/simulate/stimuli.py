"""Pacing spikes, as a recorder shows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scanner.core.types import Array

Chamber = Literal["atrium", "ventricle"]

_HEIGHT_MV = {"atrium": (0.9, 0.6), "ventricle": (2.2, -1.4)}  # in each lead
_HALF_WIDTH = (0.9, 1.4)  # in samples, as the recorder's own filter sets the width
_FULL_FS = 250.0  # a slower recorder's filter takes most of a spike away
_UNIPOLAR_GAIN = 2.5
_DECAY_SHARE, _DECAY_S, _DECAY_REACH_S = -0.08, 0.025, 0.15  # the electrode's charge leaks away


@dataclass(frozen=True, eq=False)
class Stimuli:
    """One row a spike, in time order."""

    times: Array
    heights_mv: Array  # (spikes, 2)
    half_widths: Array
    unipolar: bool

    @classmethod
    def of(cls, parts: Sequence[tuple[Array, Chamber]], seed: int, unipolar: bool = False) -> "Stimuli":
        """From rows of spike times and the chamber that they go to. No two are quite alike."""
        rng = np.random.default_rng(seed)
        times = np.concatenate([np.empty(0), *(times for times, _ in parts)])
        usual_mv = np.array([_HEIGHT_MV[chamber] for _, chamber in parts]).reshape(-1, 2)
        heights_mv = usual_mv.repeat([len(times) for times, _ in parts], axis=0)
        heights_mv *= rng.uniform(0.75, 1.25, heights_mv.shape) * (_UNIPOLAR_GAIN if unipolar else 1)
        order = np.argsort(times)
        return cls(times[order], heights_mv[order], rng.uniform(*_HALF_WIDTH, len(times)), unipolar)

    def add_to(self, mv: Array, start: int, fs: float) -> None:
        """Draw on `mv`, (2, samples) from sample `start`."""
        reach = round(_DECAY_REACH_S * fs) if self.unipolar else 2
        rows = slice(*self.times.searchsorted([(start - reach - 1) / fs, (start + mv.shape[1] + 2) / fs]))
        centres = self.times[rows, None] * fs
        samples = np.floor(centres).astype(np.int64) + np.arange(-1, reach + 1)
        after = samples - centres
        shape = np.maximum(1 - np.abs(after) / self.half_widths[rows, None], 0) * min(fs / _FULL_FS, 1) ** 4
        if self.unipolar:
            shape += _DECAY_SHARE * np.clip(after - 0.5, 0, 1) * np.exp(-after / fs / _DECAY_S)
        inside = (samples >= start) & (samples < start + mv.shape[1])
        for lead, heights_mv in zip(mv, self.heights_mv[rows].T, strict=True):
            np.add.at(lead, samples[inside] - start, (heights_mv[:, None] * shape)[inside].astype(np.float32))
