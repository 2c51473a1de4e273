"""`scanner batch`"""

import argparse
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from scanner.cli import options
from scanner.cli.terminal import ProgressBar, one_line
from scanner.core.errors import ScannerError
from scanner.core.files import make_folder

if TYPE_CHECKING:
    from scanner.cli.batch.job import Job
    from scanner.cli.batch.outcome import Outcome

COHORT_NAME = "cohort.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="recordings, in it or below it")
    parser.add_argument(
        "--out", metavar="FOLDER", type=Path, required=True, help=f"for the studies and {COHORT_NAME}"
    )
    parser.add_argument("--pdf", action="store_true", help="write each study's report too")
    parser.add_argument(
        "--jobs", metavar="N", type=options.count, help="recordings at a time (default: one for each core)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    parser.add_argument("--force", action="store_true", help="scan again what is done, unless it was edited")
    options.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    from scanner.cli.batch import cohort, search
    from scanner.cli.batch.job import Job
    from scanner.cli.batch.outcome import Status
    from scanner.study.protection import protect

    table = args.out / COHORT_NAME
    protect(table)
    settings = {"reading": options.Reading.of(args), "pdf": args.pdf, "force": args.force}
    found, unlisted = search.find_recordings(args.folder, args.out, table)
    jobs = [Job(candidate, **settings) for candidate in found]
    if jobs:
        make_folder(args.out)
    outcomes = [*unlisted, *_run_all(jobs, args)]
    outcomes = [outcome for outcome in outcomes if outcome.status is not Status.FOREIGN]
    if not outcomes:
        raise ScannerError(f"There is no recording in or below {args.folder}.")

    make_folder(args.out)
    cohort.write(table, outcomes)
    counts = Counter(outcome.status for outcome in outcomes)
    tally = ", ".join(f"{counts[status]:,} {status.value}" for status in Status if counts[status])
    print(f"{tally}. The cohort table is {one_line(table)}")
    if failed := counts[Status.FAILED]:
        raise ScannerError(f"{failed:,} of {len(outcomes):,} failed. {table} gives each cause.")
    return 0


def _run_all(jobs: list["Job"], args: argparse.Namespace) -> list["Outcome"]:
    from scanner.cli.batch.cluster import on_cluster
    from scanner.cli.batch.processes import in_processes

    outcomes: list[Outcome] = []
    if not jobs:
        return outcomes
    with ProgressBar() as bar:
        if args.scheduler is None:
            results = in_processes(jobs, args.jobs, bar.say)
        else:
            results = on_cluster(jobs, args.scheduler, args.jobs, bar.say)
        bar(0.0, "Scanning")
        with closing(results):
            for done, outcome in enumerate(results, 1):
                outcomes.append(outcome)
                bar.say(f"[{done}/{len(jobs)}] {outcome}")
                bar(done / len(jobs), "Scanning")
    return outcomes
