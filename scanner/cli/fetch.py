"""`scanner fetch`"""

import argparse
from pathlib import Path

from scanner.cli.terminal import ProgressBar, one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", metavar="RECORD", help="database and record, such as mitdb/208")
    parser.add_argument(
        "--out", metavar="FOLDER", type=Path, default=Path(), help="where to put it (default: this folder)"
    )


def run(args: argparse.Namespace) -> int:
    from scanner.ingest.wfdb.fetch import fetch

    with ProgressBar() as progress:
        header = fetch(args.record, args.out, progress)
    print(f"Fetched {one_line(header)}")
    return 0
