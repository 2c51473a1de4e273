"""The conclusion on page one: the rhythm, the box for prompt attention, and the other findings."""

from scanner.report import flow, style
from scanner.report.conclusion import Finding, rhythm_in_words
from scanner.report.document import Document
from scanner.report.flow import Block, Column, Row
from scanner.report.pen import Pen
from scanner.report.style import WIDTH_MM, Type
from scanner.rhythm.events import POSSIBLE_KINDS

URGENT_TITLE = "FOR PROMPT ATTENTION"
_BOLD_KINDS = ("vf", "asystole", "vt", "av_block_3", *POSSIBLE_KINDS)
_PAD_MM = 0.15


def opening(document: Document) -> list[Block]:
    if document.subject.summary.beats.total:
        return [flow.subheading("Conclusion"), *flow.lines(rhythm_in_words(document), Type(9.4, True))]
    unread = "No beats could be read, so the rhythm could not be assessed."
    return [flow.subheading("Conclusion"), *flow.lines(unread, style.CAUTION)]


def prompt_attention(document: Document, urgent: list[Finding]) -> list[Block]:
    """The box; or that there is nothing for it, with what limits that."""
    summary = document.subject.summary
    if urgent:
        return [_box(document, urgent)]
    calm = (
        "What is unsettled may need prompt attention; no other finding meets the clinic's criteria for that."
        if summary.unsettled
        else "No finding meets the clinic's criteria for prompt attention."
    )
    if (block := document.figures["av_block_2.count"]).missing:
        calm += f" AV block was not measured ({block.reason})."
    return flow.lines(calm * bool(summary.beats.total))


def _box(document: Document, urgent: list[Finding]) -> Block:
    rows = [_row(document, finding, Type(7.8, True, style.ALERT)) for finding in urgent]
    lines = flow.table(_columns(document, URGENT_TITLE), rows, _PAD_MM, (style.ALERT_HEAD, None))
    height_mm = flow.height_of(lines) + 0.4

    def paint(pen: Pen) -> None:
        flow.stacked(pen.moved(0, 1), lines)
        pen.box(0, 1, WIDTH_MM, height_mm, edge=style.ALERT, weight_mm=0.5)

    return Block(height_mm + 1.2, paint)


def other_findings(document: Document, findings: list[Finding], lined: int, after_box: bool) -> list[Block]:
    """The first `lined` of them have a line each, and the rest share one."""
    rows = [_row(document, each, Type(7.8, each.kinds[0] in _BOLD_KINDS)) for each in findings[:lined]]
    title = "Other findings" if after_box else "Findings, most serious first"
    blocks = [Block(1.3), *flow.table(_columns(document, title), rows, _PAD_MM)] if rows else []
    if also := "; ".join(f"{each.name} {each.count}" for each in findings[lined:]):
        blocks += [Block(0.7), *flow.lines(f"Also: {also}.", style.SMALL)]
    elif document.subject.summary.kinds.keys() <= {"unreadable"} and document.subject.summary.beats.total:
        blocks += flow.lines(
            f"No event met the criteria in the {document.figures['analysable'].shown} analysed."
        )
    return blocks


def time_column_mm(document: Document) -> float:
    return 22 if document.subject.names_days else 14


def _columns(document: Document, title: str) -> tuple[Column, ...]:
    time_mm = time_column_mm(document)
    return (
        Column(title, 47, "left"),
        Column("Count", 11),
        Column("", 2),
        Column("Worst example", 97 - time_mm, "left"),
        Column("At", time_mm, "left"),
        Column("Confirmed", 18, "left"),
        Column("Strip", 11),
    )


def _row(document: Document, finding: Finding, type_: Type) -> Row:
    cells = [finding.name, finding.count, "", finding.facts]
    if example := finding.example:
        cells += [document.subject.when(example.start), _confirmed(document, finding)]
    return Row(cells, type_, document.strip_of(example) if finding.kinds or example else "variability")


def _confirmed(document: Document, finding: Finding) -> str:
    seen = bool(finding.example and finding.example.verdict == "confirmed")
    if not finding.kinds:
        return "yes" if seen else "no"
    tallies = [found for kind in finding.kinds if (found := document.subject.summary.kinds.get(kind))]
    count, confirmed = sum(each.count for each in tallies), sum(each.confirmed for each in tallies)
    if not confirmed:
        return "unsettled" if finding.kinds[0] in POSSIBLE_KINDS else "no"
    return "all" if confirmed == count else f"{confirmed:,}, {'worst' if seen else 'not worst'}"
