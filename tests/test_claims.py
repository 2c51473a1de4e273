"""What the docs say of limits, what they point to, and that they name all that is public."""

import re
from dataclasses import fields

import pytest

from scanner.cli.batch.cohort import COLUMNS
from scanner.cli.main import COMMANDS, main
from scanner.ingest.leads import MAX_DAYS, MAX_FS, MAX_LEADS, MIN_FS
from scanner.measure.urgency import Urgency
from scanner.monitor.conditions import KINDS as ALARMS
from scanner.rhythm.events import KINDS
from scanner.rhythm.track import RHYTHM_KINDS
from scanner.study.export import export
from tests.study.helpers import ROOT, episode_study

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


def section(page, heading=None):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    return text.split(f"\n## {heading}\n")[1].split("\n#")[0] if heading else text


def names_in(text):
    return re.findall(r"`(\w+)`", text)


def table_rows(text):
    return [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"^\|(.*)\|$", text, re.MULTILINE)
    ]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_in_the_manual(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    own_page = {"export": "exports", "evaluate": "evaluation", "batch": "batch", "monitor": "monitor"}
    manual = section("cli") + section(own_page.get(command, "cli"))
    options, documented = (
        set(re.findall(r"--[a-z][\w-]+", text)) for text in (capsys.readouterr().out, manual)
    )
    assert options and options - documented == set()


def test_the_kinds_of_event_are_listed_in_their_order_and_every_rhythm_is_listed():
    events, rhythms = (
        [name for row in table_rows(section("rhythm", heading)) for name in names_in(row[0])]
        for heading in ("Events", "The rhythm track")
    )
    assert events == list(KINDS) and sorted(rhythms) == sorted(RHYTHM_KINDS)


def test_every_alarm_is_listed_under_its_level():
    listed, level = {}, ""
    for first, kinds, _ in table_rows(section("monitor", "Alarms"))[2:]:
        level = first.lower() or level
        listed |= dict.fromkeys(names_in(kinds), level)
    assert listed == {code: kind.level for code, kind in ALARMS.items()}


def test_the_standard_criteria_for_prompt_attention_are_those_of_the_code():
    rows = table_rows(section("report").split("### Prompt attention")[1])[2:]
    listed = {
        key: {"yes": True, "no": False}.get(value, value.isdigit() and int(value)) for key, value, _ in rows
    }
    assert listed == {f"`urgent_{spec.name}`": spec.default for spec in fields(Urgency)}


def test_every_column_of_the_tables_is_in_the_manual(tmp_path):
    assert set(COLUMNS) - set(names_in(section("batch"))) <= {f"{kind}_events" for kind in KINDS}
    study = episode_study("mobitz_2")
    tables = [path for name in ("csv", "rhythms", "p-waves") for path in export(study, name, tmp_path)]
    columns = {name for path in tables for name in path.read_text("utf-8-sig").splitlines()[0].split(",")}
    assert columns - set(names_in(section("exports"))) == {"st_uv_II", "st_uv_V1"}
