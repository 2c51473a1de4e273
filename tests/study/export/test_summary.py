import json
import re
from pathlib import Path

import pytest

from scanner.core.errors import ScannerError
from scanner.study.export import export

MANUAL = Path(__file__).parents[3] / "docs" / "exports.md"
NAMED_ELSEWHERE = ("criteria", "not_measured", "by_label", "pct_by_label")


def summary(study, folder):
    return json.loads(export(study, "json", folder)[0].read_text("ascii"))


def keys(value):
    if isinstance(value, list):
        return set().union(*map(keys, value))
    if not isinstance(value, dict):
        return set()
    inner = [
        list(item.values()) if key == "kinds" else item
        for key, item in value.items()
        if key not in NAMED_ELSEWHERE
    ]
    return set(value) | keys(inner)


def test_the_figures_are_those_of_the_study(study, tmp_path):
    study.relabel(5, "V")
    found = summary(study, tmp_path)
    assert found["beats"]["by_label"] == study.summary.beats.by_label and found["edits"] == 1
    assert [event["kind"] for event in found["events"]] == [event.kind for event in study.events]
    assert found["pauses"]["longest"]["start_s"] == pytest.approx(
        study.summary.pauses.longest.start, abs=1e-4
    )
    assert (found["patient"]["name"], found["patient"]["birth_date"]) == ("Secret Pätient", "1951-05-02")


def test_what_was_not_measured_is_null_with_its_reason(make_study, tmp_path):
    found = summary(make_study(start=None), tmp_path)
    assert found["day_night"] is None and found["not_measured"]["day_night"] == "the start time is unknown"


def documented():
    return set(re.findall(r"`(\w+)`", MANUAL.read_text("utf-8")))


def test_the_manual_names_every_key(study, tmp_path):
    assert keys(summary(study, tmp_path)) - documented() == set()


def test_a_range_is_refused(study, tmp_path):
    with pytest.raises(ScannerError, match="whole recording"):
        export(study, "json", tmp_path, start_s=60)
