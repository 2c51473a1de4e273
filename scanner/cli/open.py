"""`scanner open`"""

import argparse
from pathlib import Path

from scanner.cli.desktop import has_display, show_window


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", type=Path, help="a recording or a study")


def run(args: argparse.Namespace) -> int:
    # On a desktop the window comes first, and shows a refusal itself.
    if not has_display() or not args.path.is_file():
        _refuse_if_unreadable(args.path)
    return show_window(args.path)


def _refuse_if_unreadable(path: Path) -> None:
    from scanner.ingest.reader import NeedsInput, open_recording
    from scanner.study.storage.database import meant_as_study
    from scanner.study.storage.store import peek

    if meant_as_study(path):
        peek(path)
        return
    try:
        open_recording(path)
    except NeedsInput:
        return  # the window asks for it
