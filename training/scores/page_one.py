"""Page one and ectopy, for docs/accuracy.md: python -m training.scores.page_one

Each record is scanned with models that never saw its patient.
"""

from collections.abc import Callable, Mapping

from scanner.core.parallel import ordered_map
from scanner.evaluation.markdown import table
from scanner.evaluation.page_one import PageOne
from scanner.evaluation.page_one_markdown import error_table, patient_table
from scanner.evaluation.records import RecordResult, Trial, evaluate_record
from scanner.evaluation.score import Score, gross, median, percent_text
from scanner.models.runner import Models
from training.data import Record
from training.folds import held_out
from training.scores.beats import sets

Results = dict[str, list[RecordResult]]
"""By database."""


def results(models: Callable[[Record], Models] = held_out) -> Results:
    def result(record: Record) -> RecordResult:
        return evaluate_record(record.path, Trial(models=models(record)))

    return {name: list(ordered_map(result, sets()[name])) for name in ("mitdb", "svdb")}


def _scores(found: Results) -> dict[str, list[Score]]:
    """Each measure's score in each record."""
    ectopy = {name: [one.ectopy for one in each if one.ectopy] for name, each in found.items()}
    both, scores = ectopy["mitdb"] + ectopy["svdb"], {}
    for name, each in found.items():
        scores[f"{name} V"] = [one.beats.v for one in each if one.beats]
        scores[f"{name} premature S"] = [one.premature for one in ectopy[name]]
    return scores | {
        "V runs": [one.v_runs for one in both],
        "SVT": [one.svt for one in both],
        "mitdb V by class": [one.v_by_class for one in ectopy["mitdb"]],
        "V mistakes among the 50 likeliest": [one.listed_mistakes for one in both],
    }


def ectopy_table(trials: Mapping[str, Results]) -> str:
    """Two columns for each trial: the gross figure, and that of the median patient."""
    columns = [_scores(found) for found in trials.values()]
    wrong = [sum(bool(page.errors) for page in _pages(found).values()) for found in trials.values()]
    first = ["Page one wrong", *(cell for count in wrong for cell in (count, ""))]
    rows = ([name, *(cell for column in columns for cell in _cells(column[name]))] for name in columns[0])
    return table(["Measure", *(heading for name in trials for heading in (name, "Median"))], [first, *rows])


def _cells(scores: list[Score]) -> tuple[Score, str]:
    middle = median(one.se for one in scores), median(one.pp for one in scores)
    return gross(scores), " / ".join(map(percent_text, middle))


def _pages(found: Results) -> dict[str, PageOne]:
    return {one.name: one.page_one for each in found.values() for one in each if one.page_one}


def main() -> None:
    found = results()
    pages = _pages(found)
    tables = [error_table(list(pages.values())), patient_table(pages)]
    print(*tables, ectopy_table({"Gross": found}), sep="\n\n")


if __name__ == "__main__":
    main()
