"""V and S beats in real records. The shipped networks saw them, so this guards the code alone."""

import pytest

from scanner.evaluation.records import Trial, evaluate_record
from scanner.evaluation.score import gross
from training.examples.disputed_labels import V_AFTER_P
from training.scores.beats import sets


@pytest.mark.parametrize(
    ("database", "v_floor", "s_floor"), [("mitdb", (97, 97.5), (60, 65)), ("svdb", (92, 90), (75, 78))]
)
def test_v_and_premature_s_beats_hold_their_floors(ecg, database, v_floor, s_floor):
    """Without the records whose reference calls aberrant PACs V. docs/accuracy.md scores those too."""
    results = [evaluate_record(one.path, Trial()) for one in sets()[database] if one.name not in V_AFTER_P]
    v, s = gross(one.beats.v for one in results), gross(one.ectopy.premature for one in results)
    assert v.se >= v_floor[0] and v.pp >= v_floor[1], v
    assert s.se >= s_floor[0] and s.pp >= s_floor[1], s
