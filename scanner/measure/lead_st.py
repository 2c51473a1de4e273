"""The ST figures of one lead."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.core.clock import format_duration
from scanner.measure.findings import Findings
from scanner.measure.missing import NO_BEATS, PACED, Missing
from scanner.measure.st import STEP_S
from scanner.measure.tally import KindSummary, tally_events


@dataclass(frozen=True)
class StLead:
    """An event's severity is its peak deviation in µV, from the patient's reference level."""

    lead: str
    measured_s: float
    level_median_uv: float  # these three are against the PR level
    level_min_uv: float
    level_max_uv: float
    depression: KindSummary
    elevation: KindSummary


def measure_lead_st(
    findings: Findings, slot: int, calibrated: bool | None, by_label: Mapping[str, int], analysable_s: float
) -> StLead | Missing:
    """`calibrated` is None where that is not known. `by_label` has the count of beats under each label."""
    lead, level_uv = findings.lead_names[slot], findings.st.level_uv[:, slot]
    level_uv = level_uv[~np.isnan(level_uv)]
    measured_s = min(len(level_uv) * STEP_S, analysable_s)
    if calibrated is not None and not calibrated:
        return Missing("the lead is not calibrated")
    if not any(by_label.values()):
        return NO_BEATS
    if measured_s < findings.criteria.st_min_s:
        if by_label["P"] > by_label["N"]:
            return PACED
        if 2 * spans.total_s(findings.setting.flutter) > analysable_s:
            return Missing("atrial flutter")
        if not len(level_uv) and calibrated is None:
            return Missing("no clean normal beats in a calibrated lead")
        return Missing(f"under {format_duration(findings.criteria.st_min_s)} of clean normal beats")
    depression, elevation = (
        tally_events([event for event in findings.events.of_kind(kind) if event.lead == lead])
        for kind in ("st_depression", "st_elevation")
    )
    levels_uv = (float(np.median(level_uv)), float(level_uv.min()), float(level_uv.max()))
    return StLead(lead, measured_s, *levels_uv, depression, elevation)
