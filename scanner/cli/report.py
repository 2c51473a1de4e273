"""`scanner report`"""

import argparse
from pathlib import Path

from scanner.cli import options
from scanner.cli.terminal import ProgressBar, one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=Path, help="a study (.holter)")
    parser.add_argument("--out", metavar="PDF", type=Path, required=True, help="the PDF to write")
    parser.add_argument(
        "--paper",
        type=str.capitalize,
        choices=("A4", "Letter"),
        help="(default: as set in the report editor)",
    )
    parser.add_argument("--full-disclosure", action="store_true", help="add pages that show all the ECG")
    options.add_output(parser, "the full disclosure")


def run(args: argparse.Namespace) -> int:
    from scanner.study.study import open_study

    with open_study(args.study, read_only=True) as study, ProgressBar() as progress:
        from scanner.report.pdf import write_report

        disclosed = options.time_range(study, args)
        if args.full_disclosure and disclosed is None:
            disclosed = (0.0, study.recording.duration_s)
        write_report(
            study,
            args.out,
            paper=args.paper,
            anonymous=args.anonymous,
            full_disclosure=disclosed,
            progress=progress,
        )
    print(f"Wrote {one_line(args.out)}")
    return 0
