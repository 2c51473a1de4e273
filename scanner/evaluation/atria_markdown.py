"""The tables of PR errors, false block and diagnoses, each for all records together."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from scanner.evaluation.atria import Diagnosis, PWaveComparison, RhythmComparison
from scanner.evaluation.markdown import table
from scanner.evaluation.score import Score, percent_text

AF_SHARE = 0.09  # of the records of the PhysioNet Challenge 2017


def pr_table(records: Sequence[PWaveComparison]) -> str:
    """No outlier is left out."""
    errors_ms = np.concatenate([np.empty(0), *(record.pr_errors_ms for record in records)])
    measured = errors_ms[~np.isnan(errors_ms)]
    if len(measured) < 2:
        return ""
    row = [len(errors_ms), len(measured), f"{measured.mean():.1f}", f"{measured.std(ddof=1):.1f}"]
    return table(["Marked", "Measured", "Mean error, ms", "SD, ms"], [row])


def false_block_table(records: Mapping[str, RhythmComparison]) -> str:
    """The records, by name, that have a false second- or third-degree block."""
    false = [name for name, record in records.items() if record.false_blocks]
    row = [len(records), len(false), ", ".join(false) or "-"]
    return table(["Records", "With a false block", "Which"], [row]) if records else ""


def diagnosis_table(records: Sequence[Diagnosis]) -> str:
    """A record with two of sinus, AF and flutter has no main rhythm, and counts in the other rows only."""

    def only(word: str) -> Callable[[Diagnosis], bool]:
        return lambda d: d.words & {"sinus", "af", "flutter"} == {word}

    def is_sinus(d: Diagnosis) -> bool:
        return only("sinus")(d) and "av_block_1" not in d.words

    measures: dict[str, tuple[Callable[[Diagnosis], bool], Callable[[Diagnosis], bool]]] = {
        "Sinus called sinus": (only("sinus"), lambda d: d.main_rhythm == "sinus"),
        "AF called AF": (only("af"), lambda d: d.main_rhythm == "af"),
        "Flutter called AF or flutter": (only("flutter"), lambda d: d.main_rhythm in ("af", "flutter")),
        "Flutter called flutter": (only("flutter"), lambda d: d.main_rhythm == "flutter"),
        "First-degree block found": (lambda d: "av_block_1" in d.words, lambda d: d.long_pr),
        "First-degree block in other sinus rhythm": (is_sinus, lambda d: d.long_pr),
    }
    rows = []
    for name, (among, holds) in measures.items():
        if chosen := [holds(record) for record in records if among(record)]:
            rows.append([name, len(chosen), percent_text(100 * sum(chosen) / len(chosen))])
    af, others = (
        [d.main_rhythm == "af" for d in records if ("af" in d.words) == is_af] for is_af in (True, False)
    )
    if af and others:
        found, false = AF_SHARE * float(np.mean(af)), (1 - AF_SHARE) * float(np.mean(others))
        score = Score(found, AF_SHARE - found, found, false)
        rows.append([f"F1 of AF, weighted to {AF_SHARE:.0%} AF", len(records), percent_text(score.f1)])
    return table(["Measure", "Records", "%"], rows) if rows else ""
