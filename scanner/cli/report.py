"""`scanner report`"""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from scanner.cli import options
from scanner.cli.terminal import ProgressBar, one_line
from scanner.core.errors import ScannerError
from scanner.report.style import PAPERS_MM

if TYPE_CHECKING:
    from scanner.report.pdf import Drawing
    from scanner.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=Path, help="a study (.holter)")
    parser.add_argument("--out", metavar="PDF", type=Path, required=True, help="the PDF to write")
    parser.add_argument(
        "--paper",
        type=str.capitalize,
        choices=tuple(PAPERS_MM),
        help="(default: as set in the report editor)",
    )
    parser.add_argument("--full-disclosure", action="store_true", help="add pages that show all the ECG")
    parser.add_argument(
        "--compare", metavar="EARLIER", type=Path, help="set the figures of an earlier study beside these"
    )
    parser.add_argument("--signed", metavar="N", type=int, help="write signed version N, counted from 1")
    parser.add_argument("--dicom", action="store_true", help="write it as a DICOM Encapsulated PDF")
    parser.add_argument("--accession", metavar="NUMBER", help="with --dicom (default: the study's)")
    options.add_output(parser, "the full disclosure")


def run(args: argparse.Namespace) -> int:
    from scanner.report.clinic import load_clinic
    from scanner.study.protection import replacing
    from scanner.study.study import open_study

    if args.accession is not None and not args.dicom:
        raise ScannerError("--accession goes with --dicom.")
    with open_study(args.study, read_only=True) as study, ProgressBar() as progress:
        draw = _drawing(study, args)
        with replacing(args.out, study) as temporary:
            report = draw(progress)
            if args.dicom:
                from scanner.report.dicom import encapsulated

                data = encapsulated(report, study.recording, load_clinic(), args.anonymous, args.accession)
            temporary.write_bytes(data if args.dicom else report.pdf)
    print(f"Wrote {one_line(args.out)}")
    if report.signature:
        print(f"It is signed version {report.version}{', on its own paper' * bool(args.paper)}.")
    elif study.signature:
        print("With these options it is an unsigned copy, and says so.")
    if args.dicom and not (args.anonymous or args.accession or study.patient.accession):
        print("It has no accession number. --accession gives one.")
    return 0


def _drawing(study: "Study", args: argparse.Namespace) -> "Drawing":
    from scanner.report.clinic import load_clinic
    from scanner.report.comparison import earlier_figures
    from scanner.report.pdf import as_signed, report_of

    disclosed = options.time_range(study, args)
    if args.full_disclosure and disclosed is None:
        disclosed = (0.0, study.recording.duration_s)
    if args.signed is None:
        earlier = earlier_figures(study, args.compare) if args.compare else None
        return report_of(study, partial(load_clinic, args.paper), args.anonymous, disclosed, earlier)
    if args.anonymous or disclosed or args.compare:
        raise ScannerError(
            "A signed version cannot be changed, so --signed takes no option that would change it."
        )
    return as_signed(study, args.signed)
