"""What the commands show in a terminal: results on stdout; progress and causes on stderr."""

import io
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from scanner.core.errors import ScannerError
from scanner.core.words import COMPILING

if TYPE_CHECKING:
    from scanner.core.types import Progress

_BAR_CELLS = 24
_REDRAW_S = 0.05


def tolerate_any_text() -> None:
    """A name that the console's encoding lacks must not fail a job that is done."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def one_line(text: object) -> str:
    """Text from a file or its name, with no line breaks and no terminal control codes."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def cause_of(error: BaseException) -> str:
    """Any failure, as a sentence for the user."""
    if isinstance(error, ScannerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"Unexpected error ({type(error).__name__}: {error}). Set SCANNER_DEBUG=1 to see where."


def complain(text: str) -> None:
    if sys.stderr:
        print(f"scanner: {one_line(text)}", file=sys.stderr)


class ProgressBar:
    """A `Progress` that draws on a terminal, and is silent in a pipe or a log."""

    def __init__(self) -> None:
        self.visible = bool(sys.stderr) and sys.stderr.isatty()
        self._line = ""
        self._stage = ""
        self._drawn_at = 0.0
        self._turn = threading.Lock()

    def __call__(self, fraction: float, stage: str) -> None:
        now = time.monotonic()
        if not self.visible or (stage == self._stage and fraction < 1 and now - self._drawn_at < _REDRAW_S):
            return
        self._stage, self._drawn_at = stage, now
        fraction = min(max(fraction, 0.0), 1.0)
        cells = ("#" * int(fraction * _BAR_CELLS)).ljust(_BAR_CELLS, ".")
        self._draw(f"[{cells}] {fraction:4.0%}  {one_line(stage)}"[: shutil.get_terminal_size().columns - 1])

    def say(self, text: str) -> None:
        """Print a line of results above the bar."""
        line = self._line
        self._draw("")
        print(one_line(text), flush=True)
        self._draw(line)

    def _draw(self, line: str) -> None:
        with self._turn:
            if line or self._line:
                sys.stderr.write(f"\r{line.ljust(len(self._line))}\r{line}")
                sys.stderr.flush()
            self._line = line

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")


@contextmanager
def analysis_progress() -> Iterator["Progress"]:
    """A bar for a job that runs kernels, with a notice if they have to be compiled first."""
    from scanner.kernels.jit import on_first_compile

    with ProgressBar() as bar, on_first_compile(lambda: bar.say(COMPILING)):
        yield bar
