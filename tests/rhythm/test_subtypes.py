"""The subtypes that the pass gives."""

import numpy as np
import pytest

from scanner.core import spans
from scanner.rhythm.not_premature import first_reading
from scanner.rhythm.subtypes import with_subtypes
from tests.rhythm.hearts import PAC, PVC, Cycle, complete, fibrillation, sinus, tables, without_p

WIDE_AND_UNLIKE = 0b111000100010


def subtypes(cycles, shape=0, width_s=0.09):
    """Those of the beats of `cycles`, which have this shape and width, amid plain sinus rhythm."""
    beats, p_waves = tables(sinus() + cycles + sinus())
    own = np.zeros(len(beats), bool)
    own[30:-30] = True
    beats = beats.replace(
        shapes=shape * own,
        families=own,
        offsets=beats.onsets + np.where(own, width_s, 0.09),
        clean=np.ones((len(beats), 2)),
    )
    found = with_subtypes(beats, first_reading(beats, p_waves, spans.empty())).subtypes
    assert set(found[:29]) == set(found[-29:]) == {""}
    return found[own].tolist()


@pytest.mark.parametrize("cycles", [sinus(3), PAC, PVC, fibrillation(20)])
def test_plain_beats_have_none(cycles):
    assert set(subtypes(cycles)) == {""}


def test_a_wide_qrs_that_a_p_wave_leads_is_bundle_branch_block():
    assert subtypes(sinus(3), width_s=0.13) == ["bundle_branch"] * 3


def test_a_very_wide_unlike_beat_is_never_plainly_n():
    assert subtypes(sinus(3), WIDE_AND_UNLIKE) == ["bundle_branch"] * 3
    assert subtypes(PAC, WIDE_AND_UNLIKE)[1] == "aberrant"
    assert set(subtypes(fibrillation(20), WIDE_AND_UNLIKE)) == {"aberrant"}


def test_a_premature_beat_with_no_p_wave_is_junctional_only_if_one_would_have_shown():
    assert subtypes([Cycle(0.6), Cycle(1.0, label="S", p="none")]) == ["", "junctional"]
    assert subtypes([Cycle(0.42), Cycle(1.0, label="S", p="none")]) == ["", ""]


@pytest.mark.parametrize(("rr_s", "expected"), [(1.3, "escape"), (0.8, "")])
def test_a_ventricular_rhythm_escapes_unless_it_is_accelerated(rr_s, expected):
    assert set(subtypes(without_p(30, rr_s, label="V"))[1:]) == {expected}


@pytest.mark.parametrize("label", "NV")
def test_late_beats_escape(label):
    assert subtypes([Cycle(1.5), *without_p(1, 0.8, label=label)]) == ["", "escape"]
    assert set(subtypes(complete(40, label=label))[1:]) == {"escape"}
