"""When page one counts as right, and how ectopy is scored."""

import numpy as np
import pytest

from scanner.core.beats import Beats
from scanner.evaluation.ectopy import compare_ectopy
from scanner.evaluation.page_one import compare_page_one
from scanner.evaluation.page_one_markdown import error_table, patient_table
from scanner.evaluation.reference import Reference
from scanner.evaluation.score import Score
from tests.rhythm.streams import findings_of

COUNT = 2000
TIMES = 1 + 0.5 * np.arange(COUNT)
LEARNED = 610  # the first beats after 5:00


def labels(first=LEARNED, **runs):
    """Each keyword is a label, with the lengths of its runs. They lie ten beats apart."""
    out, row = np.full(COUNT, "N"), first
    for label, lengths in runs.items():
        for length in lengths:
            out[row : row + length], row = label, row + 10
    return out


def compared(compare, truth, reported, times=TIMES, columns=(), **marks):
    reference = Reference(TIMES, truth, 250, TIMES[-1] + 1, **marks)
    beats = Beats.at(times, labels=reported, **dict(columns))
    return compare(reference, findings_of(beats))


@pytest.mark.parametrize(
    ("label", "truth", "reported", "right"),
    [
        *[("V", 0, 5, True), ("V", 0, 6, False), ("V", 100, 90, True), ("V", 100, 111, False)],
        *[("S", 20, 10, True), ("S", 20, 31, False), ("S", 100, 120, True), ("S", 100, 79, False)],
    ],
)
def test_a_count_may_be_off_by_a_share_or_by_a_few_beats(label, truth, reported, right):
    page = compared(compare_page_one, *(labels(0, **{label: [1] * count}) for count in (truth, reported)))
    assert page.errors == ([] if right else [f"{label} count"])


@pytest.mark.parametrize(
    ("truth", "reported", "errors"),
    [
        ({"V": [3]}, {"V": [2]}, ["V runs"]),
        ({"V": [3, 3]}, {"V": [4]}, []),
        ({"S": [2]}, {"S": [3]}, ["SVT"]),
        ({"S": [3]}, {"V": [3]}, ["V runs", "SVT"]),
    ],
)
def test_of_runs_only_presence_matters(truth, reported, errors):
    assert compared(compare_page_one, labels(**truth), labels(**reported)).errors == errors


def test_an_invented_pause_is_wrong():
    kept = np.r_[:700, 705:COUNT]
    assert compared(compare_page_one, labels(), labels()[kept], TIMES[kept]).errors == ["Pauses"]


def test_af_and_block_count_only_where_rhythms_are_marked():
    marks = {"af": np.array([[100.0, 200.0]]), "av_block": np.array([[400.0, 410.0]])}
    assert compared(compare_page_one, labels(), labels(), **marks).errors == []
    page = compared(compare_page_one, labels(), labels(), rhythms_marked=True, **marks)
    assert page.errors == ["AF or flutter", "AV block"]


def test_escape_beats_and_s_beats_in_af_are_no_ectopy():
    truth = labels(S=[1] * 40)
    times = TIMES[truth == "S"]
    marks = {"escapes": times[:20], "af": np.array([[times[20] - 1, times[35] + 1]])}
    assert compared(compare_page_one, truth, labels(), **marks).counts["S count"] == (4, 0)
    assert compared(compare_ectopy, truth, labels(), **marks).premature == Score(0, 4, 0, 0)


def test_runs_are_scored_by_overlap():
    ectopy = compared(compare_ectopy, labels(V=[6, 3, 1], S=[3, 0]), labels(V=[3, 2, 3], S=[5, 4]))
    assert (ectopy.v_runs, ectopy.svt) == (Score(1, 1, 1, 1), Score(1, 0, 1, 1))


def test_a_class_takes_its_commonest_reference_label_whatever_the_pass_said():
    truth = labels(V=[1] * 10)
    classes = labels(V=[0] * 2 + [1] * 9) == "V"
    assert compared(compare_ectopy, truth, labels(), columns={"classes": classes}).v_by_class == Score(
        8, 2, 8, 1
    )


def test_a_v_beat_that_was_never_detected_is_a_mistake_that_no_list_holds():
    truth, kept = labels(V=[1, 1, 0]), np.arange(COUNT) != LEARNED
    assert compared(compare_ectopy, truth, labels(V=[0, 1, 1])[kept], TIMES[kept]).listed_mistakes == Score(
        1, 1
    )


def test_the_tables_give_each_errors_share_and_name_the_patient():
    pages = {
        name: compared(compare_page_one, labels(), labels(V=[1] * n)) for name, n in (("a", 0), ("b", 7))
    }
    shares, patients = (
        " ".join(text.split()) for text in (error_table(list(pages.values())), patient_table(pages))
    )
    assert "| V count | 2 | 1 | 1 | 50.00 |" in shares and "AV block" not in shares
    assert "| b | 7 for 0 |" in patients and "| a |" not in patients
