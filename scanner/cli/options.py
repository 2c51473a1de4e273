"""Options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from scanner.core.errors import ScannerError

if TYPE_CHECKING:
    from scanner.ingest.recording import Recording
    from scanner.study.study import Study

_UNITS = {"mv": "mV", "uv": "uV", "µv": "uV", "μv": "uV", "v": "V"}


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")
    return value


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """What a recording may leave unsaid, and the leads to analyse."""
    parser.add_argument("--fs", metavar="HZ", type=positive, help="sampling rate, if the file gives none")
    parser.add_argument(
        "--units",
        type=lambda text: _UNITS.get(text.lower(), text),
        choices=("mV", "uV", "V"),
        help="units of the samples, if the file gives none",
    )
    parser.add_argument(
        "--leads", metavar="A,B", help="one or two leads, by name or 0-based index (default: the best two)"
    )
    parser.add_argument("--channels", metavar="N", type=count, help="leads in a headerless 16-bit file")
    parser.add_argument("--gain", metavar="STEPS", type=positive, help="steps per mV in a headerless file")
    parser.add_argument(
        "--pacemaker",
        type=str.lower,
        choices=("yes", "no"),
        help="whether the patient has one (default: as the file says, or else spikes are looked for)",
    )


class Reading(NamedTuple):
    """The values of the options of `add_reading`."""

    fs: float | None = None
    units: str | None = None
    leads: str | None = None
    channels: int | None = None
    gain: float | None = None
    pacemaker: str | None = None

    @classmethod
    def of(cls, args: argparse.Namespace) -> "Reading":
        return cls(*(getattr(args, name) for name in cls._fields))

    def open(self, path: Path) -> tuple["Recording", tuple[int, ...] | None]:
        """The recording and the chosen leads."""
        from scanner.ingest.reader import open_recording, pick_leads
        from scanner.study.statement import with_pacemaker

        recording = open_recording(
            path, fs=self.fs, units=self.units, channels=self.channels, gain=self.gain, leads=self.leads
        )
        recording = with_pacemaker(recording, self.pacemaker)
        return recording, None if self.leads is None else pick_leads(recording, self.leads)


def add_output(parser: argparse.ArgumentParser, what: str) -> None:
    """Options of the commands that write something from a study. `what` is cut by --from and --to."""
    parser.add_argument("--anonymous", action="store_true", help="leave out the patient's identity")
    times = 'a clock time such as 14:05 or "day 2 03:10", or +1:30 after the start'
    parser.add_argument("--from", dest="first", metavar="TIME", help=f"start of {what}: {times}")
    parser.add_argument("--to", dest="last", metavar="TIME", help=f"end of {what}")


def time_range(study: "Study", args: argparse.Namespace) -> tuple[float, float] | None:
    """Seconds from the start for --from and --to; None if neither was given."""
    from scanner.core.clock import DAY_S, parse_time

    if args.first is None and args.last is None:
        return None
    duration_s = study.recording.duration_s
    start_s = 0.0 if args.first is None else parse_time(args.first, study.start, duration_s)
    end_s = duration_s
    if args.last is not None:
        end_s = parse_time(args.last, study.start, duration_s, near_s=start_s + DAY_S / 2)
    if end_s <= start_s:
        raise ScannerError("--to must come after --from.")
    return start_s, end_s


def study_target(out: Path, recording: Path | str | None, force: bool) -> Path:
    """Where `--out` puts a new study. Refused if that would harm a file."""
    from scanner.study.storage import store

    target = store.resolved(out)
    if recording is not None and target == store.resolved(recording):
        raise ScannerError(f"{out} is the recording itself. Choose another name for --out.")
    store.check_target(target, force)
    return target
