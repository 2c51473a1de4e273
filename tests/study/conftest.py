import pytest

from tests.study.helpers import plain_study


@pytest.fixture
def plain():
    """Sixty beats in memory: a PVC at index 20, and three V beats from index 40."""
    with plain_study() as study:
        yield study


@pytest.fixture
def saved(plain, tmp_path):
    plain.save(tmp_path / "a.holter")
    return plain


@pytest.fixture
def study_file(saved):
    """The closed file of that study, with beat 5 labelled V."""
    saved.relabel(5, "V")
    saved.close()
    return saved.path
