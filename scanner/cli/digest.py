"""The few lines that `scanner scan` prints about a study. They name no patient."""

from typing import TYPE_CHECKING

from scanner.cli.terminal import one_line
from scanner.core.clock import format_duration
from scanner.measure.missing import Missing
from scanner.report.wording import NO_ECG_FOUND, percent, possible_events
from scanner.rhythm.events import KIND_NAMES, POSSIBLE_KINDS, Event, facts_of
from scanner.rhythm.track import RHYTHM_NAMES

if TYPE_CHECKING:
    from scanner.measure.av_conduction import Pr
    from scanner.measure.rate_range import Rate
    from scanner.measure.summary import Summary
    from scanner.study.study import Study

_LEAST_SHARE_PCT = 1.0  # a briefer rhythm is among the events


def print_digest(study: "Study") -> None:
    found = [*_figures(study), *_events(study)] if study.summary.coverage.holds_ecg else [NO_ECG_FOUND]
    for line in (_recording(study), *found, *(f"Warning: {w}" for w in study.recording.warnings)):
        print(one_line(line))


def _recording(study: "Study") -> str:
    recording, coverage = study.recording, study.summary.coverage
    name = f"{recording.name} (simulated)" if recording.simulated else recording.name
    return (
        f"Recording   {name}: {format_duration(recording.duration_s)} at {recording.fs:g} Hz, "
        f"{' and '.join(study.lead_names)}, {percent(coverage.analysable_pct)} analysable"
    )


def _figures(study: "Study") -> list[str]:
    summary, coverage = study.summary, study.summary.coverage
    labels = ", ".join(f"{count:,} {label}" for label, count in summary.beats.by_label.items() if count)
    worn = " to ".join(map(study.words.time, study.findings.worn))
    return [
        *[f"Worn        {worn}; not worn for {format_duration(coverage.unworn_s)}"] * (coverage.unworn_s > 0),
        f"Beats       {summary.beats.total:,}" + (f" ({labels})" if labels else ""),
        f"Heart rate  {_rate(summary.rate)}",
        f"Rhythm      {_rhythms(summary)}",
        f"PR          {_pr(summary.pr)}",
        *[f"AV block    {summary.av_block}"] * isinstance(summary.av_block, Missing),
        *([f"Pacing      {_pacing(summary)}"] if summary.has_pacing else []),
        *[f"Unsettled   {possible_events(summary.unsettled)}, left out of all figures"]
        * bool(summary.unsettled),
    ]


def _pacing(summary: "Summary") -> str:
    if isinstance(pacing := summary.pacing, Missing):
        return f"P beats are by shape alone. Modes not measured: {pacing.reason}"
    modes = ", ".join(f"{mode} {percent(pct)}" for mode, pct in pacing.pct_by_mode.items() if pct)
    return f"{percent(pacing.burden_pct)} of beats" + f": {modes}" * bool(modes)


def _rhythms(summary: "Summary") -> str:
    shares = [
        f"{RHYTHM_NAMES[kind]} {share.share_pct:.0f}%"
        for kind, share in summary.rhythm_shares.items()
        if not isinstance(share, Missing) and share.share_pct >= _LEAST_SHARE_PCT
    ]
    return ", ".join(shares) or str(summary.predominant_rhythm)


def _pr(pr: "Pr | Missing") -> str:
    if isinstance(pr, Missing):
        return str(pr)
    return f"median {pr.median_ms:.0f} ms, in {pr.measured_pct:.0f}% of normal beats"


def _rate(rate: "Rate | Missing") -> str:
    if isinstance(rate, Missing):
        return str(rate)
    extremes = {"lowest": rate.lowest, "highest": rate.highest}
    known = (f", {name} {e.rate_bpm:.0f}" for name, e in extremes.items() if isinstance(e, Event))
    return f"mean {rate.mean_bpm:.0f}/min{''.join(known)}"


def _events(study: "Study") -> list[str]:
    counts = study.events.counts()
    if not counts:
        return ["Events      none"]
    width = max(len(KIND_NAMES[kind]) for kind in counts)
    lines = ["Events      automatic and unreviewed; the worst of each kind is on the right"]
    for kind, count in counts.items():
        worst = study.events.of_kind(kind)[0]
        facts = facts_of(worst) + ", unsettled" * (kind in POSSIBLE_KINDS)
        line = f"{count:10,}  {KIND_NAMES[kind]:{width}}  {study.words.time(worst.start)}  {facts}"
        lines.append(line.rstrip())
    return lines
