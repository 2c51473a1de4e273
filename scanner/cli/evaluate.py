"""`scanner evaluate`"""

import argparse
from pathlib import Path

from scanner.cli.terminal import analysis_progress, one_line
from scanner.core.errors import ScannerError

_SNR_LIMIT_DB = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", type=Path, help="WFDB records with .atr annotations, or one such record"
    )
    parser.add_argument(
        "--noise", metavar="FILE", type=Path, help="noise stress test: a noise record to add; needs --snr"
    )
    parser.add_argument("--snr", metavar="DB", type=_decibels, help="signal-to-noise ratio while noise is on")
    parser.add_argument(
        "--assisted",
        action="store_true",
        help="also score after 10, 20 and 40 decisions of a simulated operator",
    )
    parser.set_defaults(misuse=parser.error)


def run(args: argparse.Namespace) -> int:
    if (args.noise is None) != (args.snr is None):
        args.misuse("--noise and --snr go together")

    from scanner.core.parallel import one_blas_thread, ordered_map
    from scanner.core.words import count_of
    from scanner.evaluation.assisted import DECISIONS
    from scanner.evaluation.records import RecordResult, Trial, annotated_records, evaluate_record
    from scanner.evaluation.results_markdown import report
    from scanner.ingest.reader import open_recording

    paths = annotated_records(args.folder)
    noise = None if args.noise is None else open_recording(args.noise)
    trial = Trial(noise, args.snr or 0.0, DECISIONS if args.assisted else ())

    def attempt(path: Path) -> RecordResult | ScannerError:
        try:
            return evaluate_record(path, trial)
        except ScannerError as refusal:
            return refusal

    results, refusals = [], []
    with analysis_progress() as progress, one_blas_thread():
        progress(0.0, "Scanning records")
        for done, (path, outcome) in enumerate(zip(paths, ordered_map(attempt, paths), strict=True), 1):
            if isinstance(outcome, ScannerError):
                refusals.append(one_line(f"{path.stem}: {outcome}"))
            else:
                results.append(outcome)
            progress(done / len(paths), "Scanning records")

    if results:
        stress = f", with the noise of {args.noise.name} at {args.snr:g} dB" if noise else ""
        records = count_of(len(results), "record")
        print(one_line(f"# {args.folder.resolve().name}: {records}{stress}"), report(results), sep="\n\n")
        if refusals:
            print("\n## Not scored\n", *(f"- {refusal}" for refusal in refusals), sep="\n")
    if refusals:
        raise ScannerError(f"{len(refusals)} of {len(paths)} records could not be scored. {refusals[0]}")
    return 0


def _decibels(text: str) -> float:
    try:
        if abs(value := float(text)) <= _SNR_LIMIT_DB:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from -{_SNR_LIMIT_DB} to {_SNR_LIMIT_DB}")
