"""`scanner export`"""

import argparse
from pathlib import Path

from scanner.cli import options
from scanner.cli.terminal import ProgressBar, one_line

# As in `scanner.study.export`, which is too slow to load for --help.
FORMATS = ("wfdb", "csv", "json", "edf", "rhythms", "p-waves")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", type=Path, help="a study (.holter)")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, required=True)
    parser.add_argument("--out", metavar="PATH", required=True, help="a file, or a folder to write into")
    options.add_output(parser, "the export")


def run(args: argparse.Namespace) -> int:
    from scanner.study.study import open_study

    with open_study(args.study, read_only=True) as study, ProgressBar() as progress:
        from scanner.study.export import export

        start_s, end_s = options.time_range(study, args) or (None, None)
        written = export(
            study,
            args.format,
            args.out,
            anonymous=args.anonymous,
            start_s=start_s,
            end_s=end_s,
            progress=progress,
        )
    for path in written:
        print(f"Wrote {one_line(path)}")
    return 0
