from tests.study.storage.kill_stress import stress


def test_no_edit_that_returned_is_lost_to_a_kill(tmp_path):
    actions, _ = stress(tmp_path / "a.holter", kills=3)
    assert actions >= 3
