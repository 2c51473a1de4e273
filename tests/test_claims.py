"""What the docs say of limits."""

import pytest

from scanner.ingest.leads import MAX_DAYS, MAX_FS, MAX_LEADS, MIN_FS
from tests.study.helpers import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/formats.md"])
def test_the_stated_limits_are_those_of_the_code(page):
    text = (ROOT / page).read_text("utf-8")
    assert f"{MAX_DAYS} days" in text and f"{MIN_FS:,.0f} to {MAX_FS:,.0f} Hz" in text
    assert f"{MAX_LEADS} ECG leads" in text or f"| ECG leads | {MAX_LEADS} |" in text
