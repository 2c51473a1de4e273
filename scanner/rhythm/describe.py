"""Each event in plain words."""

import math
from collections.abc import Sequence

from scanner.core.clock import format_duration
from scanner.rhythm.criteria import Criteria
from scanner.rhythm.event_rows import (
    AS_AF_ENDS,
    CONFIRMED,
    IN_AF,
    IN_S_RUN,
    IN_V_RUN,
    PACED,
    QT_ASSUMED,
    REJECTED,
)
from scanner.rhythm.events import KIND_NAMES, Event

_SHORT_NAMES = {"vt": "VT", "svt": "SVT", "af": "AF"}
_VERDICTS = {CONFIRMED: "confirmed", REJECTED: "rejected"}
_DURING = {
    IN_AF: "in AF",
    AS_AF_ENDS: "as AF ends",
    IN_V_RUN: "in a ventricular run",
    IN_S_RUN: "in a supraventricular run",
    PACED: "paced",
}
_LONG_RUN_S = 10.0  # from here a run's duration says more than its count of beats


def make_event(kind: str, row: Sequence[float], criteria: Criteria, lead_names: Sequence[str]) -> Event:
    start, end, severity, beats, rate_bpm, detail, slot, context, verdict = row
    lead = lead_names[int(slot)] if slot >= 0 else None
    name = _SHORT_NAMES.get(kind, KIND_NAMES[kind])
    if kind == "vt" and criteria.sustained(end - start):
        name = "Sustained VT"
    facts = _facts(kind, end - start, severity, int(beats), rate_bpm, detail, lead)
    if context == QT_ASSUMED:
        facts[-1] += " (assumed)"
    during = _DURING.get(int(context), "")
    return Event(
        kind,
        start,
        end,
        severity,
        lead,
        ", ".join([name, *facts] + [during] * bool(during)),
        _VERDICTS.get(int(verdict), ""),
        int(beats),
        None if math.isnan(rate_bpm) else rate_bpm,
        during,
    )


def _facts(
    kind: str,
    duration_s: float,
    severity: float,
    beats: int,
    rate_bpm: float,
    detail: float,
    lead: str | None,
) -> list[str]:
    lasting = format_duration(duration_s)
    rate = f"{rate_bpm:.0f}/min"
    match kind:
        case "vt" | "svt" | "slow_ventricular_run" | "pac_run":
            return [f"{beats:,} beats", rate] + [lasting] * (duration_s >= _LONG_RUN_S)
        case "pvc_couplet" | "pac_couplet" | "lowest_rate" | "highest_rate":
            return [rate]
        case "pvc" | "interpolated_pvc" | "pac":
            if math.isnan(detail):
                return []
            early_pct = round(100 * severity)
            return [f"coupling {detail:.0f} ms"] + [f"{early_pct}% early"] * (early_pct > 0)
        case "ventricular_escape":
            return [f"after {severity:.1f} s"]
        case "r_on_t":
            return [f"coupling {detail:.0f} ms", f"QT {detail + severity:.0f} ms"]
        case "pause" | "asystole":
            exact = f"{duration_s:.2f} s" if duration_s < 10 else lasting
            return [f"at least {exact}" if detail else exact]
        case "missed_beat":
            return [f"{duration_s:.2f} s", f"{severity:.1f} × the expected RR"]
        case "bradycardia":
            return [lasting, f"down to {rate}"]
        case "tachycardia":
            return [lasting, f"up to {rate}"]
        case "af":
            return [lasting] + [f"mean {rate}"] * (not math.isnan(rate_bpm))
        case "st_elevation" | "st_depression":
            return [f"{severity:.0f} µV in {lead}", lasting]
        case "bigeminy" | "trigeminy":
            return [f"{beats:,} cycles", lasting]
        case "frequent_pvcs":
            return [f"{severity:.0f} a minute"] + [f"{beats:,} in {lasting}"] * (duration_s > 60)
        case "multiform_pvc":
            return [f"{beats:,} in {lasting}" if duration_s else "unlike the PVC before"]
        case "qrs_widening":
            return [f"{detail:.0f} ms from {detail / severity:.0f} ms", lasting]
        case "unreadable":
            return ["no signal" if detail else "noise", lasting]
    return [lasting]
