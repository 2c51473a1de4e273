"""Whether a patient's page one is right before anyone edits it. The whole record counts."""

from dataclasses import dataclass

import numpy as np

from scanner.core import spans
from scanner.evaluation.ectopy import reference_svt, reference_v_runs
from scanner.evaluation.kinder_rules import reference_pauses
from scanner.evaluation.reference import Reference
from scanner.measure.findings import Findings
from scanner.rhythm.events import BLOCKS, SILENCES, V_RUNS

V_COUNT, S_COUNT = "V count", "S count"
ITEMS = (V_COUNT, S_COUNT, "V runs", "SVT", "Pauses", "AF or flutter", "AV block")
_TOLERANCES = {V_COUNT: (0.1, 5), S_COUNT: (0.2, 10)}  # a share of the reference's count, or so many beats


@dataclass(frozen=True)
class PageOne:
    """For each of ITEMS that the reference tells: its count there, and on the page."""

    counts: dict[str, tuple[int, int]]

    @property
    def errors(self) -> list[str]:
        """The items that are wrong. Of all but the two counts of beats, only presence matters."""
        return [item for item, counts in self.counts.items() if not _agree(item, *counts)]


def _agree(item: str, truth: int, reported: int) -> bool:
    if item not in _TOLERANCES:
        return bool(truth) == bool(reported)
    share, beats = _TOLERANCES[item]
    return abs(reported - truth) <= max(share * truth, beats) + 1e-9


def compare_page_one(reference: Reference, findings: Findings) -> PageOne:
    criteria, timing = findings.criteria, findings.timing

    def events(*kinds: str) -> int:
        return len(findings.events.of_kind(*kinds))

    counts = [
        (np.sum(reference.labels == "V"), np.sum(timing.labelled("V"))),
        (np.sum(reference.premature), np.sum(timing.labelled("S"))),
        (len(reference_v_runs(reference)), events(*V_RUNS)),
        (len(reference_svt(reference)), events("svt")),
        (len(reference_pauses(reference, criteria.pause_s)), events(*SILENCES)),
    ]
    if reference.rhythms_marked:
        fast = spans.lasting(reference.af_or_flutter, criteria.af_min_s)
        counts += [(len(fast), events("af", "flutter")), (len(reference.av_block), events(*BLOCKS))]
    return PageOne({item: (int(a), int(b)) for item, (a, b) in zip(ITEMS, counts, strict=False)})
