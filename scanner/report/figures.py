"""The figures of page one as text, each under a key by which the operator can override it.

The keys are stored in studies, so none may be renamed. The values all come from `scanner.measure`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from scanner.core.clock import format_duration
from scanner.core.words import count_of
from scanner.ingest.recording import DiaryEntry
from scanner.measure.lead_st import StLead
from scanner.measure.missing import OLDER_STUDY, Missing
from scanner.measure.summary import Ectopy
from scanner.report.atrial_figures import af_figures, conduction_figures
from scanner.report.pacing_figures import pacing_figures
from scanner.report.subject import Subject
from scanner.report.wording import ABSENT, NO_EPISODE, NOT_MEASURED, Computed, number, or_missing, percent
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.events import KIND_NAMES, KINDS, SILENCES, Event, facts_of
from scanner.rhythm.timing import at_least

MARK = "†"
DIARY = "diary."  # begins the key of each rhythm in the diary
ECTOPY = {"v": ("V", "pvc_couplet", "vt"), "s": ("S", "pac_couplet", "svt")}

_NOTHING = ("", "0", "0%", "none", "no", "-", ABSENT, NOT_MEASURED)


@dataclass(frozen=True)
class Figure:
    label: str
    computed: str
    reason: str = ""  # why it could not be measured
    override: str | None = None

    @property
    def shown(self) -> str:
        return self.computed if self.override is None else self.override + MARK

    @property
    def missing(self) -> bool:
        return bool(self.reason) and self.override is None

    @property
    def present(self) -> bool:
        """Whether, as shown, it says that there was some."""
        return self.shown.removesuffix(MARK).strip().lower() not in _NOTHING


Figures = Mapping[str, Figure]


def figures_of(subject: Subject) -> Figures:
    """Every figure, measured or not. The keys depend only on the number of leads, and on the diary."""
    overrides = subject.state.overrides
    figures: dict[str, Figure] = {}
    for part in (
        _coverage,
        _rhythm,
        pacing_figures,
        _rate,
        _pauses,
        _ectopy,
        af_figures,
        conduction_figures,
        _intervals,
        _st,
        _kinds,
        _diary,
    ):
        for key, label, value in part(subject):
            own = overrides[key].value if key in overrides else None
            computed, reason = (NOT_MEASURED, value.reason) if isinstance(value, Missing) else (value, "")
            figures.setdefault(key, Figure(label, computed, reason, own))
    return figures


def _coverage(subject: Subject) -> Iterator[Computed]:
    summary = subject.summary
    coverage = summary.coverage
    yield "duration", "Duration", format_duration(coverage.duration_s)
    yield "analysable", "Analysable time", format_duration(coverage.analysable_s)
    yield "analysable.share", "Analysable share", percent(coverage.analysable_pct)
    yield "beats", "Total beats", number(summary.beats.total)


def _rhythm(subject: Subject) -> Iterator[Computed]:
    kind, name = subject.findings.rhythms.predominant(), subject.summary.predominant_rhythm
    if kind == "unknown" and not subject.findings.atria_read:
        name = OLDER_STUDY
    yield "rhythm", "Underlying rhythm", name
    share = name if isinstance(name, Missing) or kind is None else percent(subject.summary.quoted_pct(kind))
    yield "rhythm.share", "Underlying rhythm, share", share


def _rate(subject: Subject) -> Iterator[Computed]:
    for key, noun, rate in (
        ("rate", "rate", subject.summary.rate),
        ("sinus", "sinus rate", subject.summary.sinus_rate),
    ):
        yield (
            f"{key}.mean",
            f"Mean {noun}",
            rate if isinstance(rate, Missing) else number(rate.mean_bpm, "/min"),
        )
        for end in ("lowest", "highest"):
            event = rate if isinstance(rate, Missing) else getattr(rate, end)
            label = f"{end.capitalize()} {noun}"
            yield f"{key}.{end}", label, event if isinstance(event, Missing) else _bpm(event)
            when = event if isinstance(event, Missing) else _set(subject, event)
            yield f"{key}.{end}.at", f"{label}, time", when


def _intervals(subject: Subject) -> Iterator[Computed]:
    qt = subject.summary.qt
    yield "qrs", "Median QRS", or_missing(subject.summary.qrs_ms, "ms")
    yield "qtc", "Median QTc", qt if isinstance(qt, Missing) else number(qt.fridericia.median_ms, "ms")
    yield "qt", "Median QT", qt if isinstance(qt, Missing) else number(qt.qt.median_ms, "ms")


def _diary(subject: Subject) -> Iterator[Computed]:
    for entry in subject.recording.diary:
        yield (
            diary_key(entry),
            f"Rhythm at {subject.when(max(entry.time_s, 0))}",
            subject.summary.rhythm_at(entry.time_s),
        )


def diary_key(entry: DiaryEntry) -> str:
    """Of the figure that tells the rhythm at that time."""
    return f"{DIARY}{entry.time_s:.2f}"


def _bpm(event: Event) -> str:
    return ABSENT if event.rate_bpm is None else number(event.rate_bpm, "/min")


def _set(subject: Subject, event: Event) -> str:
    """When, and in what rhythm: the rate of a run must not be read as a sinus rate."""
    during = event.during.replace("a ventricular", "a V").replace("a supraventricular", "an S")
    ectopy = {"in a V run": subject.summary.ventricular, "in an S run": subject.summary.supraventricular}.get(
        during
    )
    fastest = ectopy.fastest_run if isinstance(ectopy, Ectopy) else None
    if fastest and round(event.rate_bpm or 0) > round(fastest.rate_bpm or 0):  # a run's own rate is its mean
        during = f"{during.split()[-2]} run peak"
    return f"{subject.when(event.start)} {during}".strip()


def _pauses(subject: Subject) -> Iterator[Computed]:
    pauses = subject.summary.pauses
    values: tuple[str | Missing, ...]
    if isinstance(pauses, Missing):
        values = (pauses,) * 4
    else:
        rr_s, start_s = pauses.longest_rr_s, pauses.longest_rr_start_s
        longest = (
            or_missing(rr_s, "s", 2),
            start_s if isinstance(start_s, Missing) else subject.when(start_s),
        )
        if pause := pauses.longest:  # it may run into a gap or the recording's end, and so be no RR interval
            longest = facts_of(pause).split(", ")[0], subject.when(pause.start)
        values = (number(pauses.count), number(pauses.asystoles), *longest)
    keys = ("pauses", "asystole.count", "pauses.longest", "pauses.longest.at")
    labels = ("Pauses, with asystole", "Asystole, count", "Longest pause or RR", "Longest pause or RR, time")
    yield from zip(keys, labels, values, strict=True)
    cause = pauses if isinstance(pauses, Missing) else pauses.longest.during if pauses.longest else ""
    yield "pauses.longest.cause", "Longest pause, cause", cause


def _ectopy(subject: Subject) -> Iterator[Computed]:
    summary = subject.summary
    for prefix, ectopy in (("v", summary.ventricular), ("s", summary.supraventricular)):
        letter, couplet, fast = ECTOPY[prefix]
        labels = {
            f"{prefix}.beats": f"{letter} beats",
            f"{prefix}.burden": f"{letter} burden",
            f"{prefix}.grade": f"{letter} burden, in a word",
            f"{couplet}.count": f"{letter} couplets",
            f"{prefix}.runs": f"{letter} runs",
            f"{fast}.count": f"{fast.upper()}, count",
            f"{fast}.sustained": f"Sustained {fast.upper()}, count",
        }
        for end in ("longest", "fastest"):
            label = f"{end.capitalize()} {letter} run"
            labels |= {f"{prefix}.{end}": label, f"{prefix}.{end}.at": f"{label}, detail"}
        values = [ectopy] * len(labels) if isinstance(ectopy, Missing) else _ectopy_values(subject, ectopy)
        yield from zip(labels, labels.values(), values, strict=True)


def _ectopy_values(subject: Subject, ectopy: Ectopy) -> list[str]:
    counts = (ectopy.couplets, ectopy.runs, ectopy.fast_runs, ectopy.sustained_runs)
    values = [number(ectopy.beats), percent(ectopy.burden_pct), ectopy.grade, *map(number, counts)]
    longest, fastest = ectopy.longest_run, ectopy.fastest_run
    if not longest or not fastest:
        return [*values, ABSENT, "", ABSENT, ""]
    values += [count_of(longest.beats, "beat"), f"{_bpm(longest)}, {subject.when(longest.start)}"]
    return [*values, _bpm(fastest), f"{count_of(fastest.beats, 'beat')}, {subject.when(fastest.start)}"]


def grade(figures: Figures, prefix: str) -> str:
    """ "rare", "occasional" or "frequent"; "" where the operator's own count or burden might belie it."""
    word, beside = figures[f"{prefix}.grade"], (figures[f"{prefix}.{key}"] for key in ("beats", "burden"))
    fits = word.override is not None or all(figure.override is None for figure in beside)
    return word.shown * (fits and not word.missing)


def _st(subject: Subject) -> Iterator[Computed]:
    for slot, (name, lead) in enumerate(zip(subject.findings.lead_names, subject.summary.st, strict=True)):
        yield f"st.{slot}", f"ST in {name}", lead if isinstance(lead, Missing) else _st_episodes(lead)
        measured = lead if isinstance(lead, Missing) else format_duration(lead.measured_s)
        yield f"st.{slot}.measured", f"ST in {name}, time measured", measured


def _st_episodes(lead: StLead) -> str:
    parts = [
        count_of(kind.count, noun) + f", to {st_deviation(kind.worst)}" * (kind.worst.severity > 0)
        for noun, kind in (("elevation", lead.elevation), ("depression", lead.depression))
        if kind.worst
    ]
    return "; ".join(parts) or NO_EPISODE


def st_deviation(event: Event) -> str:
    """Of an ST episode at its peak, such as "−120 µV". One that the operator added may have none."""
    sign = 1 if event.kind == "st_elevation" else -1
    return number(sign * event.severity, "µV", signed=True) if event.severity else NOT_MEASURED


def _kinds(subject: Subject) -> Iterator[Computed]:
    """A count that the parts above have given keeps their value, which knows when it cannot be measured."""
    summary = subject.summary
    for kind in KINDS:
        found, name = summary.kinds.get(kind), KIND_NAMES[kind]
        count = or_missing(summary.count(kind))
        if kind == "vf" and isinstance(summary.vf, Missing):
            count = summary.vf
        yield f"{kind}.count", f"{name}, count", count
        yield f"{kind}.worst", f"{name}, worst", facts_of(found.worst) if found and found.worst else ""


def under_limit(subject: Subject, limit_s: float, *kinds: str) -> int:
    """How many events of these kinds are briefer than their criterion, as the operator's own may be."""
    rows = subject.findings.events.of_kind(*kinds).rows()
    return int(np.count_nonzero(~at_least(rows[:, END] - rows[:, START], limit_s)))


def pause_limit(subject: Subject, asystole: bool = False) -> str:
    """Such as "2 s or more"; "" where the operator's word makes the count not one of just those."""
    criteria, pauses = subject.findings.criteria, subject.summary.pauses
    limit_s = criteria.asystole_s if asystole else criteria.pause_s
    if asystole:
        others_s = max((e.duration_s for e in subject.findings.events.of_kind("pause")[:1]), default=0.0)
    else:
        missed = subject.findings.events.of_kind("missed_beat").rows()
        others_s = float((missed[:, END] - missed[:, START]).max(initial=0.0))
    if not isinstance(pauses, Missing) and not pauses.count and not isinstance(pauses.longest_rr_s, Missing):
        others_s = max(others_s, pauses.longest_rr_s)
    kinds = SILENCES[:1] if asystole else SILENCES
    holds = not under_limit(subject, limit_s, *kinds) and others_s < limit_s
    return f"{limit_s:g} s or more" * holds
