"""The tables that say for how many patients page one is right, and what is wrong for the others."""

from collections.abc import Mapping, Sequence

from scanner.evaluation.markdown import table
from scanner.evaluation.page_one import ITEMS, PageOne


def error_table(pages: Sequence[PageOne]) -> str:
    """Each item's share of wrong patients, among those whose reference tells it."""
    if not pages:
        return ""
    verdicts = {"Whole page": [bool(page.errors) for page in pages]}
    verdicts |= {item: [item in page.errors for page in pages if item in page.counts] for item in ITEMS}
    rows = (
        [item, len(wrong), len(wrong) - sum(wrong), sum(wrong), 100 * sum(wrong) / len(wrong)]
        for item, wrong in verdicts.items()
        if wrong
    )
    return table(["Item", "Patients", "Right", "Wrong", "Wrong, %"], rows)


def patient_table(pages: Mapping[str, PageOne]) -> str:
    """By record: each wrong item, as what page one has for what the reference has."""
    rows = [
        [name, *("{1} for {0}".format(*page.counts[item]) if item in page.errors else "" for item in ITEMS)]
        for name, page in pages.items()
        if page.errors
    ]
    return table(["Record", *ITEMS], rows) if rows else ""
