"""The figures of page one, in three columns."""

import re
from collections.abc import Iterable
from itertools import takewhile, zip_longest

from scanner.report import flow, fonts, style
from scanner.report.document import Document
from scanner.report.figures import DIARY, ECTOPY, MARK, Figures, grade, pause_limit, under_limit
from scanner.report.flow import Block
from scanner.report.pacing_figures import MODE_NAMES, by_shape_alone
from scanner.report.pen import Pen
from scanner.report.style import Type
from scanner.report.wording import NO_EPISODE, NOT_MEASURED
from scanner.rhythm.events import KIND_NAMES, PACEMAKER_FAULTS

_GAP_MM = 4.5
_COLUMN_MM = (style.WIDTH_MM - 2 * _GAP_MM) / 3
_VALUE_END_MM = 33.5
_ASIDE_MM = 35.2
_LINE_MM = 3.35
_JUDGED = "by the operator"
_LABEL = Type(7.6)
_VALUE = Type(8.0, True)
_ASIDE = Type(7.0, colour=style.MUTED)

# A label, the key of its figure, and words beside it, in which {key} stands for another figure.
_Line = tuple[str, str, str]
_KEY = re.compile(r"\{(.+?)\}")


def figure_panel(document: Document) -> list[Block]:
    figures, subject = document.figures, document.subject
    unsettled = subject.summary.unsettled
    certain = "certain; " * bool(unsettled)
    rate = [
        ("Lowest rate", "rate.lowest", "{rate.lowest.at}"),
        ("Mean rate", "rate.mean", ""),
        ("Highest rate", "rate.highest", "{rate.highest.at}"),
        ("Sinus, lowest", "sinus.lowest", "{sinus.lowest.at}"),
        ("Sinus, mean", "sinus.mean", ""),
        ("Sinus, highest", "sinus.highest", "{sinus.highest.at}"),
        ("Total beats", "beats", ""),
        ("Paced beats", "paced", _of_paced(document)),
    ]
    if figures["sinus.mean"].missing:
        rate[3:6] = [("Sinus rates", "sinus.mean", "")]
    pauses = [
        ("Pauses", "pauses", certain + (pause_limit(subject) or _JUDGED)),
        ("Of these, asystole", "asystole.count", certain + (pause_limit(subject, asystole=True) or _JUDGED)),
        (
            "Longest pause" if figures["pauses"].present else "Longest RR",
            "pauses.longest",
            "outside noise, " * ("possible_pause" in unsettled) + "{pauses.longest.at}",
        ),
    ]
    if figures["pauses.longest.cause"].present:
        pauses[-1] = ("Longest pause", "pauses.longest", "{pauses.longest.at}, {pauses.longest.cause}")
    pauses[2:2] = [("Possible pauses", "possible_pause.count", "unsettled")] * ("possible_pause" in unsettled)
    ventricular = _ectopy(figures, "v", certain)
    ventricular[3:3] = [("Possible VT or VF", "possible_vt.count", "unsettled")] * (
        "possible_vt" in unsettled
    )
    conduction = [
        ("Third-degree block", "av_block_3.count", "{av_block_3.total}"),
        ("Second-degree block", "av_block_2.count", "{av_block_2.types}"),
        ("First-degree block", "av_block_1.count", "{av_block_1.total}"),
        ("Median PR", "pr", "{pr.range}"),
        ("P waves seen", "p_waves.share", "of analysable time"),
    ]
    intervals = [
        ("Median QRS", "qrs", "of normal beats"),
        ("Median QTc", "qtc", "Fridericia; QT {qt}"),
    ]
    columns = (
        [*_group(figures, "Rate and pacing", rate), *_group(figures, "Pauses", pauses)],
        [
            *_group(figures, "Ventricular ectopy", ventricular),
            *_group(figures, "AV conduction", conduction),
            *_group(figures, "QRS and QT", intervals),
        ],
        [
            *_group(figures, "Supraventricular ectopy", _ectopy(figures, "s")),
            *_group(figures, "Atrial fibrillation and flutter", _af(document)),
        ],
    )
    min(columns, key=flow.height_of).extend(_st(document))
    return [Block(0, keep=True, anchor="figures"), _abreast(columns)]


def _of_paced(document: Document) -> str:
    if not by_shape_alone(document.subject):
        return "{paced.burden} of all beats"
    return (
        "{paced.burden}, by shape alone" if document.figures["paced"].present else "by shape; not ruled out"
    )


def pacing_panel(document: Document) -> list[Block]:
    """The modes and the faults, to go under the other figures; nothing unless spikes tell of pacing."""
    subject, figures = document.subject, document.figures
    if not subject.summary.has_pacing or by_shape_alone(subject):
        return []
    lines = [(name, f"paced.{mode}", "of all beats") for mode, name in MODE_NAMES.items()]
    lower_rate = f"lower rate {subject.findings.criteria.lower_rate_bpm}/min"
    faults = [(KIND_NAMES[k], f"{k}.count", lower_rate * (k == "failure_to_pace")) for k in PACEMAKER_FAULTS]
    groups = (("Pacing", lines[:2]), ("", lines[2:]), ("Pacemaker faults", faults))
    return [_abreast(_group(figures, *group) for group in groups)]


def _abreast(columns: Iterable[list[Block]]) -> Block:
    return flow.side_by_side(*((n * (_COLUMN_MM + _GAP_MM), column) for n, column in enumerate(columns)))


def override_notes(figures: Figures) -> list[Block]:
    changed = [
        f"{figure.label} {figure.override} (computed: {figure.computed or 'absent'})"
        for key, figure in figures.items()
        if figure.override is not None and not key.startswith(DIARY)
    ]
    text = (
        f"{MARK} Changed by the operator: {'; '.join(changed)}. All other figures and pages are as computed."
    )
    return [Block(1), *flow.lines(text, style.CAUTION)] if changed else []


def _ectopy(figures: Figures, prefix: str, certain: str = "") -> list[_Line]:
    letter, couplet, fast = ECTOPY[prefix]
    word = f", {{{prefix}.grade}}" if grade(figures, prefix) else " of all beats"
    return [
        (f"{letter} beats", f"{prefix}.beats", f"{{{prefix}.burden}}{word}"),
        (f"{letter} couplets", f"{couplet}.count", ""),
        (f"{letter} runs", f"{prefix}.runs", f"{certain}{{{fast}.count}} of them {fast.upper()}"),
        (f"Longest {letter} run", f"{prefix}.longest", f"{{{prefix}.longest.at}}"),
        (f"Fastest {letter} run", f"{prefix}.fastest", f"{{{prefix}.fastest.at}}"),
    ]


def _af(document: Document) -> list[_Line]:
    figures, criteria = document.figures, document.subject.findings.criteria

    def lasting(kind: str, limit_s: float) -> str:
        brief = under_limit(document.subject, limit_s, kind)
        return f"{brief:,} marked, under {limit_s:g} s" if brief else f"{limit_s:g} s or more"

    lines = [
        ("AF burden", "af.burden", "{af.total}"),
        ("AF episodes", "af.count", lasting("af", criteria.af_min_s)),
        ("Mean rate in AF", "af.rate", "{af.rate.range}"),
        ("Flutter burden", "flutter.burden", "{flutter.total}"),
    ]
    if figures["flutter.count"].present:
        lines += [
            ("Flutter episodes", "flutter.count", lasting("flutter", criteria.flutter_min_s)),
            ("Flutter waves", "flutter.atrial", "{flutter.conduction} conduction"),
        ]
    if figures["flutter.burden"].present and figures["af.burden"].present:
        lines.append(("AF and flutter", "af_or_flutter.burden", ""))
    return lines


def _title(text: str) -> Block:
    """With no text, the rule of the column before runs on."""

    def paint(pen: Pen) -> None:
        pen.text(0, 4.0, text, style.SUBHEADING)
        pen.line(0 if text else -_GAP_MM, 4.9, _COLUMN_MM, 4.9, style.ACCENT, 0.2)

    return Block(5.3, paint)


def _group(figures: Figures, title: str, lines: list[_Line]) -> list[Block]:
    shown = [figures[key] for _, key, _ in lines]
    blocks = [_title(title)]
    # Where the first figures are missing for one reason, it is given once in their place.
    same = len([*takewhile(lambda figure: figure.missing and figure.reason == shown[0].reason, shown)])
    if same > 1 or all(figure.missing for figure in shown):
        blocks += _words("", f"Not measured: {shown[0].reason}", _LABEL)
        rest = [n for n in range(same, len(lines)) if not shown[n].missing]
        lines, shown = [lines[n] for n in rest], [shown[n] for n in rest]
    for (label, _, aside), figure in zip(lines, shown, strict=True):
        aside = _filled(aside, figures)
        if figure.missing:
            blocks += _words(label, NOT_MEASURED, _LABEL, _VALUE_END_MM - 12)
        elif fonts.width_mm(label, _LABEL) + fonts.width_mm(figure.shown, _VALUE) + 1 > _VALUE_END_MM:
            blocks += _words(label, ", ".join(filter(None, [figure.shown, aside])), _VALUE)
        else:
            asides = fonts.wrap(aside, _ASIDE, _COLUMN_MM - _ASIDE_MM + 2)
            blocks += [_line(*texts) for texts in zip_longest([label], [figure.shown], asides, fillvalue="")]
    return blocks


def _filled(aside: str, figures: Figures) -> str:
    """Words about a figure that is missing, or empty, are left out with it."""
    if any(figures[key].missing or not figures[key].shown for key in _KEY.findall(aside)):
        return ""
    return _KEY.sub(lambda match: figures[match[1]].shown, aside)


def _line(label: str, value: str, aside: str) -> Block:
    def paint(pen: Pen) -> None:
        pen.text(0, 2.7, label, _LABEL)
        pen.text(_VALUE_END_MM, 2.7, value, _VALUE, "right")
        pen.text(_ASIDE_MM, 2.7, aside, _ASIDE)

    return Block(_LINE_MM, paint)


def _words(label: str, text: str, type_: Type, indent_mm: float = 0.0) -> list[Block]:
    """A label, and beside it text that is too long to line up with the numbers."""
    indent_mm = max(indent_mm, fonts.width_mm(label, _LABEL) + 2 * bool(label))

    def line(label: str, words: str) -> Block:
        return Block(
            _LINE_MM, lambda pen: (pen.text(0, 2.7, label, _LABEL), pen.text(indent_mm, 2.7, words, type_))
        )

    wrapped = fonts.wrap(text, type_, _COLUMN_MM - indent_mm)
    return [line(*texts) for texts in zip_longest([label], wrapped, fillvalue="")]


def _st(document: Document) -> list[Block]:
    figures, blocks = document.figures, [_title("ST episodes")]
    names = [fonts.shorten(name, _LABEL, 16) for name in document.subject.findings.lead_names]
    indent_mm = max(fonts.width_mm(name, _LABEL) for name in names) + 2
    for slot, name in enumerate(names):
        figure = figures[f"st.{slot}"]
        if figure.missing:
            blocks += _words(name, f"Not measured: {figure.reason}", _LABEL, indent_mm)
        elif figure.shown == NO_EPISODE:
            blocks += _words(
                name, f"{NO_EPISODE} in {figures[f'st.{slot}.measured'].shown} measured", _LABEL, indent_mm
            )
        else:
            blocks += _words(name, figure.shown.replace("; ", ";\n"), _VALUE, indent_mm)
    return blocks
