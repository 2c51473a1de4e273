import numpy as np

from scanner.labelling.rr_features import intervals


def plateau_of(*stretches):
    return intervals(np.cumsum(np.concatenate(stretches))).plateau


def test_a_long_run_stands_on_a_plateau_to_its_middle():
    plateau = plateau_of([0.9] * 50, [0.45] * 300, [0.9] * 50)
    assert plateau[55:345].min() > 0.6
    assert not plateau[:45].any() and not plateau[355:].any()


def test_compensatory_pauses_do_not_make_the_sinus_rhythm_a_run():
    plateau = plateau_of([0.6] * 100, [0.4, 0.8] * 5, [0.6] * 100)
    assert not plateau[:95].any() and not plateau[115:].any()
