"""Checks an installation against the checkout that it came from. `tasks.py wheel` runs this outside it."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pypdfium2

import scanner
from scanner.cli.desktop import qt_problem
from scanner.core.resources import resource

checkout = Path(sys.argv[1])
assert checkout not in Path(scanner.__file__).parents, "the checkout was imported, not the installation"

for shipped in (path for path in (checkout / "resources").rglob("*") if path.is_file()):
    installed = resource(*shipped.relative_to(checkout / "resources").parts)
    assert installed.is_file() and installed.read_bytes() == shipped.read_bytes(), f"{installed} is missing"

# Only the declared dependencies are installed here.
has_qt = qt_problem("offscreen") is None
for module in pkgutil.walk_packages(scanner.__path__, "scanner."):
    if has_qt or not module.name.startswith("scanner.ui"):
        importlib.import_module(module.name)

scripts = sysconfig.get_path("scripts")
assert shutil.which("holter-scanner", path=scripts), "the launcher of the window is missing"
no_display = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
said = subprocess.check_output([shutil.which("scanner", path=scripts), "demo"], env=no_display, text=True)
(pdf,) = Path.cwd().glob("*.pdf")
assert pdf.name in said, "the demo did not say where its report is"
first_page = pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_bounded()
assert "simulated" in first_page.lower(), "the report does not say that it is simulated"
print(said)
