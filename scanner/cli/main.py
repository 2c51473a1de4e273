"""The `scanner` command: picks the subcommand, and turns failures into one line and an exit status."""

import argparse
import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from scanner.cli.terminal import cause_of, complain, tolerate_any_text
from scanner.kernels import pool
from scanner.version import __version__

# Each is a module of this package with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "demo": "simulate a day, scan it and open it; with no display, write its PDF",
    "open": "open a recording or a study in the workstation",
    "scan": "analyse a recording and save it as a study",
    "report": "write a study's PDF report",
    "export": "write a study's results as WFDB, CSV, JSON or EDF+",
    "evaluate": "score the analysis against a folder's reference annotations (EC57)",
    "batch": "scan a folder tree into studies and one cohort table",
    "monitor": "watch a stream, with alarms",
    "fetch": "download a PhysioNet record",
}
FAILED = 1  # argparse exits with 2 on wrong usage


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, by default that of `sys.argv`. Returns the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    tolerate_any_text()
    if argv is None:
        _spare_the_collector(arguments)
    # The analysis runs its own threads; a BLAS pool would only add to the start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with _terminated_as_interrupted():
            args = _parser(arguments).parse_args(arguments)
            status = int(args.run(args))
        if sys.stdout:
            sys.stdout.flush()
        return status
    except BrokenPipeError:  # as in `scanner ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        complain("Cancelled.")
    except Exception as error:
        if os.environ.get("SCANNER_DEBUG"):
            raise
        complain(cause_of(error))
    return FAILED


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scanner",
        description="Holter ECG scanning. With no command, opens the workstation.",
        epilog="Not a cleared medical device. `scanner COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"Holter Scanner {__version__}")
    parser.set_defaults(run=_workstation)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        description = f"{purpose[0].upper()}{purpose[1:]}."
        command = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
        if name in arguments[:1]:
            module = import_module(f"scanner.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _spare_the_collector(arguments: Sequence[str]) -> None:
    """Searching the imported libraries for garbage, again and again, is a tenth of a short run."""
    atexit.register(gc.freeze)
    if arguments[:1] == ["scan"]:
        gc.set_threshold(200_000)


def _workstation(_: argparse.Namespace) -> int:
    from scanner.cli.desktop import show_window

    return show_window()


@contextmanager
def _terminated_as_interrupted() -> Iterator[None]:
    """Let `kill` unwind the stack as Ctrl+C does, so that a half-written file is removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [signal.SIGTERM]
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        numbers.append(signal.SIGINT)
    before = {number: signal.signal(number, _interrupt) for number in numbers}
    try:
        yield
    finally:
        pool.cancelled = False
        for number, handler in before.items():
            signal.signal(number, handler)


def _interrupt(*_: object) -> None:
    pool.cancelled = True  # or the scan's threads would first wait for all their kernels
    raise KeyboardInterrupt


def gui_main() -> int:
    """The launcher with no console. A desktop passes it the file that was double-clicked."""
    return main(["open", *sys.argv[1:]] if sys.argv[1:] else [])
