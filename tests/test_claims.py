"""What the docs say of limits, and what they point to."""

import re

import pytest

from scanner.ingest.leads import MAX_DAYS, MAX_FS, MAX_LEADS, MIN_FS
from tests.study.helpers import ROOT

PAGES = ["README.md", *(f"docs/{page.name}" for page in sorted((ROOT / "docs").glob("*.md")))]


@pytest.mark.parametrize("page", ["README.md", "docs/formats.md"])
def test_the_stated_limits_are_those_of_the_code(page):
    text = (ROOT / page).read_text("utf-8")
    assert f"{MAX_DAYS} days" in text and f"{MIN_FS:,.0f} to {MAX_FS:,.0f} Hz" in text
    assert f"{MAX_LEADS} ECG leads" in text or f"| ECG leads | {MAX_LEADS} |" in text


@pytest.mark.parametrize("page", PAGES)
def test_links_and_commands_lead_somewhere(page):
    text = (ROOT / page).read_text("utf-8")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in headings]
    for module in re.findall(r"python -m ([\w.]+)", text):
        path = ROOT / module.replace(".", "/")
        assert path.with_suffix(".py").exists() or (path / "__main__.py").exists(), module


def test_the_map_names_every_package_and_model_and_no_module_that_is_gone():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    packages = [marker.parent.name for marker in (ROOT / "scanner").glob("*/__init__.py")]
    assert [name for name in packages if f"`{name}`" not in text] == []
    assert [card.stem for card in (ROOT / "resources/models").glob("*.json") if card.stem not in text] == []
    named = [ROOT / "scanner" / name for name in re.findall(rf"\b(?:{'|'.join(packages)})/[\w/]+", text)]
    assert named and [path for path in named if not (path.is_dir() or path.with_suffix(".py").exists())] == []
