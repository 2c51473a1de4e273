"""`scanner scan`"""

import argparse
from pathlib import Path

from scanner.cli import options
from scanner.cli.terminal import analysis_progress, one_line
from scanner.kernels import pool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        metavar="RECORDING",
        type=Path,
        help="WFDB, EDF, BDF, ISHNE, SCP-ECG, DICOM, text or bare samples; also in a .zip or .gz",
    )
    parser.add_argument(
        "--out", metavar="STUDY", type=Path, required=True, help="the study to write (.holter)"
    )
    options.add_reading(parser)
    parser.add_argument(
        "--annotations", metavar="FILE", type=Path, help="WFDB or ISHNE beats, in place of detection"
    )
    parser.add_argument("--force", action="store_true", help="replace an existing study, edits and all")


def run(args: argparse.Namespace) -> int:
    pool.start_if_needed(scan_only=True)  # the workers start while the analysis is imported
    recording, leads = options.Reading.of(args).open(args.recording)

    from scanner.cli.digest import print_digest
    from scanner.core.parallel import share_freed_memory
    from scanner.ingest.annotations import with_annotations

    target = options.study_target(args.out, args.recording, args.force)
    recording, given = with_annotations(recording, args.annotations)

    from scanner.study.scanning import scan_to_file

    share_freed_memory()
    with analysis_progress() as progress:
        study = scan_to_file(recording, target, args.force, leads, progress, given)
    study.close()
    print_digest(study)
    print(f"Saved to {one_line(args.out)}")
    return 0
