"""What page one opens with: the underlying rhythm, and the findings, of which some need prompt attention."""

from dataclasses import dataclass, replace

from scanner.measure.concerns import Concern, concerns
from scanner.measure.urgency import Urgency
from scanner.report.document import Document
from scanner.report.figures import grade
from scanner.report.wording import capitalised, in_a_sentence, percent
from scanner.rhythm.events import KIND_NAMES, KINDS, RHYTHM_OF, SILENCES, Event, facts_of
from scanner.rhythm.track import RHYTHM_NAMES

_NAMED_PCT = 5  # a further rhythm is named from this share on
_IN_THE_PANEL = ("pvc", "interpolated_pvc", "pvc_couplet", "pac", "pac_couplet", "pac_run")
_NAMES = KIND_NAMES | {"frequent_pvcs": "Spells of frequent PVCs"}  # in the whole day they may be rare


@dataclass(frozen=True)
class Finding:
    """A line of page one."""

    kinds: tuple[str, ...]  # of event; none for a figure, such as the QTc
    name: str
    count: str
    facts: str  # of the example
    example: Event | None
    urgent: bool = False


def rhythm_in_words(document: Document) -> str:
    """Such as "Sinus rhythm for 80.0% of the analysable time; atrial fibrillation for 19.9%."."""
    figures, summary = document.figures, document.subject.summary
    main, rhythm = summary.findings.rhythms.predominant(), figures["rhythm"]
    brief = {RHYTHM_OF.get(kind, kind) for kind in summary.brief_rhythms}

    def too_brief(kind: str | None) -> str:
        return ", in spells too brief to count as episodes" * (kind in brief)

    share = figures["rhythm.share"]
    if rhythm.missing:
        parts = [f"Underlying rhythm not measured ({rhythm.reason})"]
    else:
        parts = [
            rhythm.shown + f" for {share.shown} of the analysable time{too_brief(main)}" * (not share.missing)
        ]
    for kind in summary.rhythm_shares:
        pct = summary.quoted_pct(kind)
        if kind != main and pct >= _NAMED_PCT and (kind != "unknown" or summary.findings.atria_read):
            burden = (
                figures.get(f"{kind}.burden") if kind in ("af", "flutter") and kind not in brief else None
            )
            of_what = " of the analysable time" * (share.missing and len(parts) == 1)
            shown = burden.shown if burden else percent(pct)
            parts.append(f"{in_a_sentence(RHYTHM_NAMES[kind])} for {shown}{of_what}{too_brief(kind)}")
    return "; ".join(parts) + "."


def gist(document: Document) -> str:
    """The mean rate and the ectopy, in a line."""
    figures, parts = document.figures, []
    if not figures["rate.mean"].missing:
        parts.append(f"Mean rate {figures['rate.mean'].shown}{' outside VF' * figures['vf.count'].present}.")
    for prefix, name in (("v", "ventricular"), ("s", "supraventricular")):
        if figures[f"{prefix}.beats"].present:
            words = f"{grade(figures, prefix)} {name} ectopy".strip()
            parts.append(f"{capitalised(words)} ({figures[f'{prefix}.burden'].shown} of beats).")
    return " ".join(parts)


def findings_of(document: Document, urgency: Urgency) -> list[Finding]:
    """The gravest first. Pauses and asystole are one finding, and single ectopy is left to the figures."""
    summary, figures = document.subject.summary, document.figures
    urgent = [concern for concern in concerns(summary) if urgency.calls_for(concern.name, concern.value)]
    kinds = [
        kind
        for kind in KINDS
        if (kind in summary.kinds or (figures[f"{kind}.count"].override and figures[f"{kind}.count"].present))
        and kind not in (*_IN_THE_PANEL, "unreadable")
    ]
    both = all(kind in kinds for kind in SILENCES)
    groups = [SILENCES if both and kind in SILENCES else (kind,) for kind in kinds]
    rows = [_of_kinds(document, group, urgent) for group in dict.fromkeys(groups)]
    return rows + [_of_figure(document, each) for each in urgent if each.name in ("slow_bpm", "qtc_ms")]


def _of_kinds(document: Document, kinds: tuple[str, ...], urgent: list[Concern]) -> Finding:
    summary, figures = document.subject.summary, document.figures
    worst = [event for kind in kinds if kind in summary.kinds and (event := summary.kinds[kind].worst)]
    calling = [each.event for each in urgent if each.event and each.event.kind in kinds]
    example = calling[0] if calling else max(worst, key=lambda event: event.severity, default=None)
    kind = example.kind if example else kinds[0]
    facts = facts_of(example) if example and example not in worst else figures[f"{kind}.worst"].shown
    row = Finding(kinds, _NAMES[kind], figures[f"{kind}.count"].shown, facts, example, bool(calling))
    if len(kinds) == 1:
        return row
    name = f"Pauses ({figures['asystole.count'].shown} of them asystole)"
    return replace(row, name=name, count=figures["pauses"].shown)


def _of_figure(document: Document, concern: Concern) -> Finding:
    figures = document.figures
    if concern.event:
        facts = ", ".join(filter(None, [figures["rate.lowest"].shown, concern.event.during]))
        return Finding((), "Very slow rate", "", facts, concern.event, True)
    facts = (
        f"median {figures['qtc'].shown} (Fridericia)"
        + f", QRS {figures['qrs'].shown}" * figures["qrs"].present
    )
    return Finding((), "Very long QTc", "", facts, None, True)
