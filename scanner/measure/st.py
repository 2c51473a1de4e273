"""ST trends, the patient's reference level, episodes and posture steps."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.types import Array

STEP_S = 10.0


class StCriteria(Protocol):
    @property
    def st_threshold_uv(self) -> float: ...
    @property
    def st_min_s(self) -> float: ...
    @property
    def st_apart_s(self) -> float: ...


@dataclass(frozen=True)
class StEpisode:
    slot: int
    start: float
    end: float
    peak_uv: float  # against the reference level; negative for depression
    peak_s: float


@dataclass(frozen=True)
class PostureStep:
    time_s: float
    shift_uv: tuple[float, ...]  # per slot


@dataclass(frozen=True, eq=False)
class StResult:
    """Trends are (len(times), slots), NaN where nothing could be measured."""

    times: Array  # the middle of each STEP_S
    level_uv: Array  # against the PR level
    slope_uv_s: Array
    reference_uv: Array
    episodes: tuple[StEpisode, ...]  # in time order
    steps: tuple[PostureStep, ...]


def reported_st(beats: Beats) -> tuple[Array, Array]:
    """st_uv and st_slope_uv_s as they may be shown: NaN but on normal beats in a clean lead."""
    counts = beats.clean & (beats.labels == "N")[:, None]
    return np.where(counts, beats.st_uv, np.nan), np.where(counts, beats.st_slope_uv_s, np.nan)


def analyse_st(
    beats: Beats,
    unreadable: Array,
    duration_s: float,
    criteria: StCriteria,
    slots: int,
    previous: StResult | None = None,
    changed: Array | None = None,
) -> StResult:
    count = int(duration_s // STEP_S) + 1
    cells = np.clip(beats.times // STEP_S, 0, count - 1).astype(np.int64)
    level, slope, reference = np.full((3, count, slots), np.nan)
    uv, uv_s = reported_st(beats)
    episodes = []
    for slot in range(slots):
        kept = ~np.isnan(uv[:, slot]) & ~spans.contains(unreadable, beats.times)
        if not kept.any():
            continue
        with np.errstate(invalid="ignore"):
            beats_in = np.bincount(cells[kept], minlength=count)
            level[:, slot] = np.bincount(cells[kept], uv[kept, slot], count) / beats_in
            slope[:, slot] = np.bincount(cells[kept], uv_s[kept, slot], count) / beats_in
        reference[:, slot] = np.nanmedian(level[:, slot])
        for sign in (1, -1):
            depth = sign * (level[:, slot] - reference[:, slot])
            for first, stop in spans.runs(depth >= criteria.st_threshold_uv).tolist():
                if (stop - first) * STEP_S >= criteria.st_min_s:
                    peak = first + int(depth[first:stop].argmax())
                    episodes.append(
                        StEpisode(
                            slot, first * STEP_S, stop * STEP_S, sign * float(depth[peak]), peak * STEP_S
                        )
                    )
    episodes.sort(key=lambda episode: episode.start)
    return StResult((np.arange(count) + 0.5) * STEP_S, level, slope, reference, tuple(episodes), ())
