"""An evaluation's results as Markdown tables: a row for each record, then gross, average and median."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from scanner.core.clock import HOUR_S
from scanner.evaluation.alarms import alarm_table
from scanner.evaluation.atria_markdown import diagnosis_table, false_block_table, pr_table
from scanner.evaluation.epicmp import EpisodeComparison
from scanner.evaluation.markdown import table
from scanner.evaluation.page_one_markdown import error_table, patient_table
from scanner.evaluation.records import RecordResult
from scanner.evaluation.score import Score, average, gross, median, percent_text
from scanner.evaluation.waves import limits_table
from scanner.study.second_opinion import LISTED

Columns = Mapping[str, Callable[[RecordResult], Score | None]]

_BEATS: Columns = {
    "QRS": lambda r: r.beats.qrs if r.beats else None,
    "V": lambda r: r.beats.v if r.beats else None,
    "S": lambda r: r.beats.s if r.beats else None,
}
_PACED: Columns = {"P": lambda r: r.beats.p if r.beats else None}
_ECTOPY: Columns = {
    "Premature S": lambda r: r.ectopy.premature if r.ectopy else None,
    "V runs": lambda r: r.ectopy.v_runs if r.ectopy else None,
    "SVT": lambda r: r.ectopy.svt if r.ectopy else None,
}
_CLASSES: Columns = {"V": lambda r: r.ectopy.v_by_class if r.ectopy else None}
_V_RUNS: Columns = {
    "Couplets": lambda r: r.v_runs.couplets if r.v_runs else None,
    "3-5": lambda r: r.v_runs.short_runs if r.v_runs else None,
    "6+": lambda r: r.v_runs.long_runs if r.v_runs else None,
    "3+": lambda r: r.v_runs.runs if r.v_runs else None,
}
_S_RUNS: Columns = {
    "Couplets": lambda r: r.s_runs.couplets if r.s_runs else None,
    "3-5": lambda r: r.s_runs.short_runs if r.s_runs else None,
    "6+": lambda r: r.s_runs.long_runs if r.s_runs else None,
}
_AF: Columns = {"Seconds": lambda r: r.af_seconds, "Episodes": lambda r: r.af_episodes}
_VF: Columns = {"Episodes": lambda r: r.vf_episodes, "Seconds": lambda r: r.vf_seconds}
_ST: Columns = {"Episodes": lambda r: r.st_episodes}
_FAST_ATRIA: Columns = {"Seconds": lambda r: r.rhythms.af_or_flutter if r.rhythms else None}
_BLOCK: Columns = {"Seconds": lambda r: r.rhythms.block if r.rhythms else None}
_P_WAVES: Columns = {"P waves": lambda r: r.p_waves.waves if r.p_waves else None}

_LEGEND = (
    "Counts are those in the reference, then missed (FN) and false (FP). Se and +P are in percent. "
    "Beats, runs and episodes are scored from 5:00 on, as by WFDB's bxb, rxr and epicmp; the kinder rules "
    "score from the start. Unreadable time counts as missed."
)


def report(results: Sequence[RecordResult]) -> str:
    """Every table that has something in it."""
    tables = (f"## {title}\n\n{text}" for title, text in sections(results).items() if text)
    return "\n\n".join([_LEGEND, *tables])


def sections(results: Sequence[RecordResult]) -> dict[str, str]:
    """The tables by title; "" where there is nothing to show."""
    paced = [result for result in results if result.paced]
    unpaced = [result for result in results if not result.paced]
    marked = [result.limits for result in results if result.limits]
    pages = {result.name: result.page_one for result in results if result.page_one}
    return {
        "Page one, over the whole record": error_table(list(pages.values())),
        "Patients whose page one is wrong": patient_table(pages),
        "Beats": _scores(_BEATS, unpaced),
        "Paced records, which EC57 leaves out of the totals": _scores({**_BEATS, **_PACED}, paced),
        "Ventricular runs": _scores(_V_RUNS, unpaced),
        "Supraventricular runs": _scores(_S_RUNS, unpaced),
        "Premature S beats; and V runs and SVT by overlap, from the start": _scores(_ECTOPY, unpaced),
        "Shape classes, each with its commonest reference label": _scores(_CLASSES, unpaced),
        "Likeliest mistakes": _mistakes(unpaced),
        "Atrial fibrillation": _scores(_episodes(lambda r: r.af), results),
        "Ventricular flutter and fibrillation": _scores(_episodes(lambda r: r.vf), results),
        "ST episodes, leads combined": _scores(_episodes(lambda r: r.st), results),
        "Kinder rule for AF (reference flutter left out; episodes of 30 s or more)": _scores(_AF, results),
        "Kinder rule for VF (reference VT left out; episodes of 5 s or more)": _scores(_VF, results),
        "Kinder rule for ST (any overlap; episodes of 1 min and 150 µV or more)": _scores(_ST, results),
        "Wave limits": limits_table(marked) if marked else "",  # programs may look for this heading
        "AF or flutter in the rhythm track, from the start": _scores(_FAST_ATRIA, results),
        "Second- and third-degree AV block, from the start": _scores(_BLOCK, results),
        "False AV block": false_block_table({r.name: r.rhythms for r in results if r.rhythms}),
        "P waves": _scores(_P_WAVES, results),
        "PR interval": pr_table([r.p_waves for r in results if r.p_waves]),
        "Diagnoses": diagnosis_table([r.diagnosis for r in results if r.diagnosis]),
        "Pauses, asystole and unreadable time": _alarms(results),
        "Reference pauses, possible events and pacemaker faults": _grave(results),
        "Bedside alarms": alarm_table({r.name: r.alarm for r in results if r.alarm}),
        "With a simulated operator (gross; decisions in each record)": _assisted(unpaced),
    }


def _episodes(part: Callable[[RecordResult], EpisodeComparison | None]) -> Columns:
    return {
        "Episodes": lambda r: found.episodes if (found := part(r)) else None,
        "Seconds": lambda r: found.seconds if (found := part(r)) else None,
    }


def _scores(columns: Columns, results: Sequence[RecordResult]) -> str:
    """Records with nothing to find and nothing reported get no row."""
    scored = [(r.name, [column(r) or Score() for column in columns.values()]) for r in results]
    scored = [(name, scores) for name, scores in scored if any(score != Score() for score in scores)]
    if not scored:
        return ""
    by_column = list(zip(*(scores for _, scores in scored), strict=True))
    rows = [[name, *_cells(scores)] for name, scores in scored]
    rows.append(["Gross", *_cells([gross(scores) for scores in by_column])])
    for name, middle in (("Average", average), ("Median", median)):
        rows.append([name])
        for scores in by_column:
            percentages = zip(*((score.se, score.pp) for score in scores), strict=True)
            rows[-1] += ["", "", "", *(percent_text(middle(each)) for each in percentages)]
    return table(["Record", *_headings(columns)], rows)


def _mistakes(results: Sequence[RecordResult]) -> str:
    listed = {r.name: r.ectopy.listed_mistakes for r in results if r.ectopy}
    listed = {name: score for name, score in listed.items() if score != Score()}
    if not listed:
        return ""
    rows = (
        [name, int(score.found + score.missed), int(score.found), percent_text(score.se)]
        for name, score in (listed | {"Gross": gross(listed.values())}).items()
    )
    return table(["Record", "Wrong and missed V beats", f"Among the first {LISTED}", "%"], rows)


def _alarms(results: Sequence[RecordResult]) -> str:
    known = [(r, r.silences) for r in results if r.vf_episodes is not None]
    if not known:
        return ""

    def row(name: str, silences: Score | None, false_vf: float, unreadable: float) -> list[str]:
        counts = (
            [f"{silences.right + silences.false:.0f}", f"{silences.false:.0f}"] if silences else ["-"] * 2
        )
        return [name, *counts, f"{false_vf:.0f}", percent_text(unreadable)]

    rows = [row(r.name, s, (r.vf_episodes or Score()).false, r.unreadable_percent) for r, s in known]
    rows = [cells for cells in rows if set(cells[1:]) - {"0", "0.00", "-"}]
    silences = [s for _, s in known if s]
    false_vf = gross(r.vf_episodes or Score() for r, _ in known).false
    unreadable = average(r.unreadable_percent for r, _ in known)
    rows.append(row("All", gross(silences) if silences else None, false_vf, unreadable))
    return table(["Record", "Pauses and asystoles", "False", "False VF", "Unreadable, %"], rows)


def _grave(results: Sequence[RecordResult]) -> str:
    def row(name: str, some: Sequence[RecordResult]) -> list[object]:
        pauses, possible = gross(r.silences or Score() for r in some), sum(r.possible_events for r in some)
        counts = (
            pauses.found + pauses.missed,
            pauses.missed,
            sum(r.pacemaker_faults for r in some),
            possible,
        )
        return [name, *map(int, counts), HOUR_S * possible / sum(r.duration_s for r in some)]

    known = [r for r in results if r.silences is not None and r.duration_s]
    if not known:
        return ""
    rows = [cells for r in known if any((cells := row(r.name, [r]))[1:])]
    headings = ["Record", "Pauses", "Missed", "Pacemaker faults", "Possible events", "An hour"]
    return table(headings, [*rows, row("All", known)])


def _assisted(results: Sequence[RecordResult]) -> str:
    stages = [{0: r.beats, **r.assisted} for r in results if r.beats and r.assisted]
    if not stages:
        return ""
    rows = []
    for count in stages[0]:
        total = sum((stage[count] for stage in stages[1:]), stages[0][count])
        rows.append([str(count), *_cells([total.qrs, total.v, total.s])])
    return table(["Decisions", *_headings(_BEATS)], rows)


def _headings(columns: Columns) -> list[str]:
    return [heading for name in columns for heading in (name, "FN", "FP", "Se", "+P")]


def _cells(scores: Sequence[Score]) -> Iterator[str]:
    for score in scores:
        yield from (f"{count:.0f}" for count in (score.found + score.missed, score.missed, score.false))
        yield from map(percent_text, (score.se, score.pp))
