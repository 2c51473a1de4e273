"""Rates and counts in consecutive bins of time. The trend plots and the hourly tables both come from here."""

from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from scanner.core import spans
from scanner.core.parallel import ordered_map
from scanner.core.types import Array
from scanner.measure.extremes import rate_limit
from scanner.measure.findings import Findings
from scanner.measure.intervals import counted, counted_intervals
from scanner.rhythm.event_rows import BEATS, END, RATE, SEVERITY, START
from scanner.rhythm.events import BLOCKS, POSSIBLE_KINDS, S_RUNS, SILENCES, V_RUNS, V_SINGLES
from scanner.rhythm.timing import Timing

# How bins combine, where it is not by their sum.
_COMBINED_BY = {
    "starts": np.fmin,
    "ends": np.fmax,
    "rate_min_bpm": np.fmin,
    "rate_max_bpm": np.fmax,
    "longest_v_run": np.maximum,
    "longest_s_run": np.maximum,
    "longest_pause_s": np.maximum,
}


@dataclass(frozen=True, eq=False)
class Trends:
    """Each column is (bins,), and NaN where there is no rate. Times are in seconds.

    Couplets, runs and pauses count where they start.
    """

    starts: Array
    ends: Array
    recorded_s: Array
    unreadable_s: Array
    af_s: Array
    flutter_s: Array
    av_block_s: Array  # of second or third degree
    junctional_s: Array
    blocked_pacs: Array
    pr_beats: Array  # normal beats that have a PR
    pr_total_s: Array
    beats: Array
    paced_beats: Array
    intervals: Array
    intervals_s: Array
    rate_min_bpm: Array
    rate_max_bpm: Array
    v_singles: Array
    v_couplets: Array
    v_runs: Array
    v_run_beats: Array
    longest_v_run: Array  # in beats, from 2; 0 with none
    s_singles: Array
    s_couplets: Array
    s_runs: Array
    s_run_beats: Array
    longest_s_run: Array
    pauses: Array  # asystole included
    longest_pause_s: Array
    possible_pauses: Array  # unsettled
    possible_vts: Array

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def times(self) -> Array:
        """The middle of each bin."""
        return (self.starts + self.ends) / 2

    @property
    def analysable_s(self) -> Array:
        return np.maximum(self.recorded_s - self.unreadable_s, 0).round(6)

    @property
    def rate_mean_bpm(self) -> Array:
        return 60 * _share(self.intervals, self.intervals_s)

    @property
    def rate_band_bpm(self) -> tuple[Array, Array]:
        """The range to draw around the mean, which in a short bin can lie beyond the steady rates."""
        mean_bpm = self.rate_mean_bpm
        return np.minimum(self.rate_min_bpm, mean_bpm), np.maximum(self.rate_max_bpm, mean_bpm)

    @property
    def v_beats(self) -> Array:
        return self.v_singles + 2 * self.v_couplets + self.v_run_beats

    @property
    def s_beats(self) -> Array:
        return self.s_singles + 2 * self.s_couplets + self.s_run_beats

    @property
    def af_share(self) -> Array:
        """Of the analysable time, from 0 to 1; NaN with none."""
        return _share(self.af_s, self.analysable_s).clip(0, 1)

    @property
    def flutter_share(self) -> Array:
        return _share(self.flutter_s, self.analysable_s).clip(0, 1)

    @property
    def pr_ms(self) -> Array:
        """The mean PR of normal beats; NaN with none."""
        return 1e3 * _share(self.pr_total_s, self.pr_beats)

    @property
    def noise_share(self) -> Array:
        """The unreadable part of each bin, from 0 to 1."""
        return _share(self.unreadable_s, self.recorded_s).clip(0, 1)

    def grouped(self, groups: Array) -> "Trends":
        """One bin for each distinct value of `groups`, in ascending order."""
        order = np.argsort(groups, kind="stable")
        firsts = np.unique(groups[order], return_index=True)[1]
        return Trends(
            **{
                f.name: _COMBINED_BY.get(f.name, np.add).reduceat(getattr(self, f.name)[order], firsts)
                for f in fields(self)
            }
        )


def trends(findings: Findings, step_s: float, start_s: float = 0.0, end_s: float | None = None) -> Trends:
    """Bins of `step_s`, the last perhaps shorter. A part of the recording costs only its share."""
    end_s = findings.duration_s if end_s is None else min(end_s, findings.duration_s)
    bins = max(int(np.ceil((end_s - start_s) / step_s)), 1)
    return binned(findings, np.append(start_s + np.arange(bins) * step_s, max(end_s, start_s)))


def binned(findings: Findings, edges: Array, at_once: int | None = None) -> Trends:
    """A bin between each two of the ascending `edges`, (bins + 1,) in seconds.

    Reading the beats of only so many bins `at_once` saves memory, and changes no figure.
    """
    # The last bin of the recording is open, for a beat on its very last sample.
    bounds = np.append(edges[:-1], np.inf if edges[-1] >= findings.duration_s else edges[-1])
    step = at_once or len(bounds)
    groups = [bounds[first : first + step + 1] for first in range(0, len(bounds) - 1, step)]
    parts = list(ordered_map(partial(_from_beats, findings), groups))
    pauses = findings.events.of_kind(*SILENCES).rows(bounds[0], bounds[-1])
    pause_rows = pauses[:, START].searchsorted(bounds)
    blocks, junctional = (
        findings.events.of_kind(*kinds).rows(bounds[0], bounds[-1])[:, [START, END]]
        for kinds in (BLOCKS, ("junctional_rhythm",))
    )
    blocked_pacs, possible_pauses, possible_vts = (
        findings.events.of_kind(kind).starting_between(bounds) for kind in ("blocked_pac", *POSSIBLE_KINDS)
    )
    return Trends(
        starts=edges[:-1],
        ends=edges[1:],
        recorded_s=np.diff(edges),
        unreadable_s=np.diff(spans.seconds_before(findings.unreadable, edges)),
        af_s=np.diff(spans.seconds_before(findings.af, edges)),
        flutter_s=np.diff(spans.seconds_before(findings.flutter, edges)),
        av_block_s=np.diff(spans.seconds_before(spans.union(blocks), edges)),
        junctional_s=np.diff(spans.seconds_before(spans.union(junctional), edges)),
        blocked_pacs=blocked_pacs,
        pauses=np.diff(pause_rows),
        longest_pause_s=_reduce(np.maximum, pauses[:, SEVERITY], pause_rows, 0.0),
        possible_pauses=possible_pauses,
        possible_vts=possible_vts,
        **_ectopy(findings, bounds, "v", (V_SINGLES, ("pvc_couplet",), V_RUNS)),
        **_ectopy(findings, bounds, "s", (("pac",), ("pac_couplet",), S_RUNS)),
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    )


def _from_beats(findings: Findings, bounds: Array) -> dict[str, Array]:
    whole = bounds[0] <= 0 and bounds[-1] == np.inf
    timing = findings.timing if whole else findings.timing_near(bounds[0], bounds[-1])[0]
    rows = timing.times.searchsorted(bounds)
    beating = counted_intervals(findings, timing) & timing.beating
    with_pr = timing.labelled("N") & ~np.isnan(timing.beats.pr_intervals)

    def run_beats(label: str, kinds: tuple[str, ...]) -> Array:
        runs = findings.events.of_kind(*kinds).rows(bounds[0], bounds[-1])[:, [START, END]]
        return _count(counted(findings, timing, label) & timing.within(spans.union(runs + (0, 1e-6))), rows)

    return {
        "pr_beats": _count(with_pr, rows),
        "pr_total_s": _reduce(np.add, np.where(with_pr, timing.beats.pr_intervals, 0), rows, 0.0),
        "beats": _count(timing.readable, rows),
        "paced_beats": _count(timing.labelled("P"), rows),
        "intervals": _count(beating, rows),
        "intervals_s": _reduce(np.add, np.where(beating, timing.rr_s, 0), rows, 0.0),
        "rate_min_bpm": _extreme_bpm(findings, timing, bounds, "lowest_rate"),
        "rate_max_bpm": _extreme_bpm(findings, timing, bounds, "highest_rate"),
        "v_run_beats": run_beats("V", V_RUNS),
        "s_run_beats": run_beats("S", S_RUNS),
    }


def _extreme_bpm(findings: Findings, timing: Timing, bounds: Array, kind: str) -> Array:
    """Each bin's lowest or highest rate, among the steady rates, the runs and that of the whole recording."""
    how = np.fmin if kind == "lowest_rate" else np.fmax
    rates_bpm = _reduce(how, timing.steady_rate_bpm, timing.times.searchsorted(bounds), np.nan)
    others = findings.events.of_kind(*V_RUNS, *S_RUNS).rows(bounds[0], bounds[-1])[:, [START, RATE]]
    if limit := rate_limit(findings, kind):
        others = np.vstack([others, np.array([limit.start, limit.rate_bpm])])
    others = others[(others[:, 0] >= bounds[0]) & (others[:, 0] < bounds[-1])]
    how.at(rates_bpm, bounds.searchsorted(others[:, 0], "right") - 1, others[:, 1])
    return rates_bpm


def _ectopy(
    findings: Findings, bounds: Array, prefix: str, kinds: tuple[tuple[str, ...], ...]
) -> dict[str, Array]:
    singles, couplets = (findings.events.of_kind(*k).starting_between(bounds) for k in kinds[:2])
    runs = findings.events.of_kind(*kinds[2]).rows(bounds[0], bounds[-1])
    run_rows = runs[:, START].searchsorted(bounds)
    longest = _reduce(np.maximum, runs[:, BEATS], run_rows, 0.0).astype(np.int64)
    return {
        f"{prefix}_singles": singles,
        f"{prefix}_couplets": couplets,
        f"{prefix}_runs": np.diff(run_rows),
        f"longest_{prefix}_run": np.maximum(longest, 2 * (couplets > 0)),
    }


def _count(mask: Array, rows: Array) -> Array:
    return np.diff(np.flatnonzero(mask).searchsorted(rows))


def _reduce(how: np.ufunc, values: Array, rows: Array, if_empty: float) -> Array:
    """`how` over the values from each of `rows` up to the next."""
    filled = np.diff(rows) > 0
    out = np.full(len(filled), if_empty)
    out[filled] = how.reduceat(values[: rows[-1]], rows[:-1][filled])
    return out


def _share(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.nan)
