"""The error of the ST level: known shifts are added to real beats, and the whole scan is run again."""

from dataclasses import replace

import numpy as np

from scanner.analysis.pipeline import analyse
from scanner.core.types import Array
from scanner.evaluation.reference import Reference
from scanner.ingest.recording import ArraySamples, Recording
from scanner.measure.findings import Findings
from scanner.models.runner import Models, shipped

SHIFTS_UV = (-300.0, -100.0, 100.0, 300.0)
_CORNERS_S = (0.02, 0.06, 0.2, 0.32)  # after the annotated beat: the shift rises, holds, and falls


def with_st_shift(recording: Recording, times: Array, shift_uv: float | Array) -> Recording:
    """`recording` with the ST segment of the beats at `times` raised in every lead."""
    mv = recording.read(0, recording.length, range(len(recording.leads)))
    sample_s = np.arange(recording.length) / recording.fs
    beats = (times.searchsorted(sample_s) - 1).clip(0)
    share = np.interp(sample_s - times[beats], _CORNERS_S, (0, 1, 1, 0))
    mv += np.sin(np.pi / 2 * share) ** 2 * np.broadcast_to(shift_uv, len(times))[beats] / 1000
    return replace(recording, samples=ArraySamples(mv))


def shift_errors_uv(recording: Recording, reference: Reference, models: Models = shipped) -> list[Array]:
    """For each of SHIFTS_UV, how far each point of the ST trends moved from where it should have."""

    def levels_uv(recording: Recording) -> Array:
        analysis = analyse(recording, leads, models=models)
        return Findings(analysis.beats, analysis.signal, lead_names=[""] * len(leads)).st.level_uv

    leads = range(min(len(recording.leads), 2))
    before_uv = levels_uv(recording)
    errors = [levels_uv(with_st_shift(recording, reference.times, uv)) - before_uv - uv for uv in SHIFTS_UV]
    return [error[np.isfinite(error)] for error in errors]
