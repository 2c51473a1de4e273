"""`scanner demo`"""

import argparse
from pathlib import Path

from scanner.cli.desktop import has_display, qt_problem, show_window
from scanner.cli.terminal import analysis_progress, complain

DEFAULT_PDF = Path("holter-demo.pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="PDF", type=Path, help="write the report here, and open no window")


def run(args: argparse.Namespace) -> int:
    if args.out is None and has_display():
        problem = qt_problem()
        if problem is None:
            return show_window(demo=True)
        complain(problem)

    from scanner.cli.digest import print_digest
    from scanner.report.pdf import write_report
    from scanner.simulate.day import simulate
    from scanner.study.protection import protect
    from scanner.study.scanning import scan_recording

    pdf = (args.out or DEFAULT_PDF).absolute()
    protect(pdf)
    with analysis_progress() as progress:
        progress(0.0, "Simulating a day")
        study = scan_recording(simulate().recording, progress=progress)
        write_report(study, pdf, progress=progress)
    print_digest(study)
    print(f"The report of the simulated day is in {pdf}")
    return 0
