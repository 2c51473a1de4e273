"""What becomes of each P wave."""

from dataclasses import dataclass, field

import numpy as np

from scanner.core.p_waves import PWaves
from scanner.core.types import Array

(
    IGNORED,  # in AF, flutter, VF or unreadable time, where a wave is no P wave
    FREE,  # not conducted, through no fault: beside an ectopic or paced beat, say
    CONDUCTED,
    BLOCKED_PAC,
    UNTYPED,  # from here on it is blocked, and these are in order of clinical weight
    MOBITZ_1,
    TWO_TO_ONE,
    MOBITZ_2,
    HIGH_GRADE,
    DISSOCIATED,
) = range(10)

BLOCK_TYPES = {MOBITZ_1: "Mobitz I", TWO_TO_ONE: "2:1", MOBITZ_2: "Mobitz II", HIGH_GRADE: "high-grade"}


@dataclass(frozen=True, eq=False)
class JudgedPWaves(PWaves):
    """P waves, with what the beats around them say of each."""

    conducted: Array = field(default_factory=lambda: np.empty(0, bool))
    blocked: Array = field(default_factory=lambda: np.empty(0, bool))  # in AV block, or a blocked PAC
    beats: Array = field(default_factory=lambda: np.empty(0, np.int64))  # the row that it conducts to, or -1
