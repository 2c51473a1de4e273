import os

import pytest
from hypothesis import HealthCheck, settings

from training.data import ECG

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def ecg():
    """The folder of reference recordings."""
    if not ECG.is_dir():
        pytest.skip("the reference recordings are not in ../shared/ecg")
    return ECG
