"""The cohort table: one row a recording, most severe findings first."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scanner.cli.batch.outcome import Outcome
from scanner.rhythm.events import KINDS, PACEMAKER_FAULTS, POSSIBLE_KINDS

if TYPE_CHECKING:
    from scanner.study.study import Study

# Each column's place in the summary, and its decimals.
_FIGURES = {
    "duration_s": ("coverage.duration_s", 0),
    "analysable_pct": ("coverage.analysable_pct", 1),
    "beats": ("beats.total", 0),
    "rate_min_bpm": ("rate.lowest.rate_bpm", 0),
    "rate_mean_bpm": ("rate.mean_bpm", 0),
    "rate_max_bpm": ("rate.highest.rate_bpm", 0),
    "v_beats": ("ventricular.beats", 0),
    "v_burden_pct": ("ventricular.burden_pct", 2),
    "longest_v_run_beats": ("ventricular.longest_run.beats", 0),
    "s_beats": ("supraventricular.beats", 0),
    "s_burden_pct": ("supraventricular.burden_pct", 2),
    "longest_pause_s": ("pauses.longest.duration_s", 2),
    "af_burden_pct": ("af.burden_pct", 2),
    "paced_pct": ("paced_pct", 2),
}
# A released column never moves, so figures and kinds that came later follow `warnings`.
_LATER_FIGURES = {
    "flutter_burden_pct": ("flutter.burden_pct", 2),
    "af_or_flutter_burden_pct": ("af_or_flutter.burden_pct", 2),
    "av_block_burden_pct": ("av_block.burden_pct", 2),
    "pr_median_ms": ("pr.median_ms", 0),
    "p_waves_seen_pct": ("p_waves.seen_pct", 1),
}
_LATER_KINDS = ("av_block_3", "av_block_2", "flutter", "junctional_rhythm", "av_block_1", "blocked_pac")
_LAST_KINDS = (*POSSIBLE_KINDS, *PACEMAKER_FAULTS)
_LAST_FIGURES = {
    "hook_up_s": ("coverage.hook_up_s", 0),
    "removal_s": ("coverage.removal_s", 0),
    "atrial_paced_pct": ("pacing.pct_by_mode.atrial", 2),
    "ventricular_paced_pct": ("pacing.pct_by_mode.ventricular", 2),
    "dual_paced_pct": ("pacing.pct_by_mode.dual", 2),
    "paced_fusion_pct": ("pacing.pct_by_mode.fusion", 2),
}
COLUMNS = (
    *("recording", "status", "worst_kind", "worst_finding", "note", "review", "study", "report", "leads"),
    *_FIGURES,
    *(f"{kind}_events" for kind in KINDS if kind not in (*_LATER_KINDS, *_LAST_KINDS, "other")),
    "warnings",
    *_LATER_FIGURES,
    *(f"{kind}_events" for kind in _LATER_KINDS),
    *("av_block_2_type", "predominant_rhythm"),
    *(f"{kind}_events" for kind in _LAST_KINDS),
    *_LAST_FIGURES,
    "pacemaker",
    "other_events",
)


def describe(study: "Study") -> tuple[dict[str, Any], tuple[float, ...]]:
    """A study's cells, and its rank: by its worst event's kind, then by that event's severity."""
    from scanner.study.storage.journal import review_state

    counts, summary = study.events.counts(), study.summary
    blocks, rhythm = study.events.of_kind("av_block_2"), summary.predominant_rhythm
    figures = _FIGURES | _LATER_FIGURES | _LAST_FIGURES
    cells = {
        "review": review_state(study.edits_in_force),
        "leads": " and ".join(study.lead_names),
        "warnings": " ".join(study.recording.warnings),
        **{name: _figure(summary, *where) for name, where in figures.items()},
        **{f"{kind}_events": count for kind in KINDS if isinstance(count := summary.count(kind), int)},
        "av_block_2_type": blocks[0].subtype if blocks else None,
        "predominant_rhythm": rhythm if isinstance(rhythm, str) else None,
        "pacemaker": study.patient.pacemaker,
    }
    if not counts:
        return cells, (len(KINDS), 0.0)
    worst = study.events[0]
    cells |= {"worst_kind": worst.kind, "worst_finding": worst.description}
    return cells, (KINDS.index(worst.kind), -worst.severity)


def _figure(summary: Any, place: str, decimals: int) -> float | None:
    """None where there is no such event, or the figure could not be measured."""
    value = summary
    for name in place.split("."):
        value = value[name] if isinstance(value, dict) else getattr(value, name, None)
    return round(value, decimals or None) if isinstance(value, int | float) else None


def write(path: Path, outcomes: Iterable[Outcome]) -> None:
    """Recordings that could not be scanned come last."""
    from scanner.study.export.csv_tables import write_table

    rows = (
        {"recording": outcome.name, "status": outcome.status.value, "note": outcome.note, **outcome.cells}
        for outcome in sorted(outcomes, key=lambda outcome: (not outcome.rank, outcome.rank, outcome.name))
    )
    write_table(path, COLUMNS, ([row.get(column) for column in COLUMNS] for row in rows))
