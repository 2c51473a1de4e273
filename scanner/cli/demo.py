"""`scanner demo`"""

import argparse
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from scanner.cli.desktop import has_display, qt_problem, show_window
from scanner.cli.terminal import analysis_progress, complain
from scanner.core.types import Progress

if TYPE_CHECKING:
    from scanner.study.study import Study

DEFAULT_PDF = Path("holter-demo.pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="PDF", type=Path, help="write the report here, and open no window")
    parser.add_argument("--paced", action="store_true", help="simulate a patient with a pacemaker")


def run(args: argparse.Namespace) -> int:
    if args.out is None and has_display():
        problem = qt_problem()
        if problem is None:
            return _show_paced_day() if args.paced else show_window(demo=True)
        complain(problem)

    from scanner.cli.digest import print_digest
    from scanner.report.pdf import write_report
    from scanner.study.protection import protect

    pdf = (args.out or DEFAULT_PDF).absolute()
    protect(pdf)
    with analysis_progress() as progress:
        study = _scan_day(args.paced, progress)
        write_report(study, pdf, progress=progress)
    print_digest(study)
    print(f"The report of the simulated day is in {pdf}")
    return 0


def _scan_day(paced: bool, progress: Progress) -> "Study":
    from scanner.simulate.day import simulate
    from scanner.study.scanning import scan_recording

    progress(0.0, "Simulating a day")
    return scan_recording(simulate(paced=paced).recording, progress=progress)


def _show_paced_day() -> int:
    """Its study lasts as long as the window."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "Simulated paced day.holter"
        with analysis_progress() as progress, _scan_day(True, progress) as study:
            study.save(path, progress=progress)
        return show_window(path)
