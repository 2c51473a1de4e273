"""`scanner monitor`"""

import argparse
import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scanner.cli import options
from scanner.cli.desktop import end_at_signals, require_desktop
from scanner.cli.terminal import complain
from scanner.core.errors import ScannerError
from scanner.core.words import COMPILING
from scanner.monitor.conditions import Limits

if TYPE_CHECKING:
    from scanner.ingest.recording import Recording
    from scanner.monitor.alarms import Alarm
    from scanner.monitor.monitor import Beat, Monitor
    from scanner.monitor.sources import Source
    from scanner.monitor.watch import Watch

STDIN = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Not for life-critical monitoring."
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a recording to replay, a WFDB or EDF file that is growing, or - for lines on standard input",
    )
    parser.add_argument(
        "--speed", metavar="N", type=options.positive, default=1.0, help="replay at N times real time"
    )
    parser.add_argument("--follow", action="store_true", help="wait for the file to grow, however long")
    parser.add_argument("--headless", action="store_true", help="print JSON lines; open no window")
    parser.add_argument(
        "--out", metavar="STUDY", type=Path, help="the study to write (default: one named after the time)"
    )
    parser.add_argument("--force", action="store_true", help="replace an existing study, edits and all")
    options.add_reading(parser)
    for name, default, words in (
        ("--premature", Limits.premature_per_min, "premature beats a minute"),
        ("--anomalous", Limits.anomalous_in_a_row, "anomalous beats in a row"),
    ):
        text = f"alarm at N {words} (default: {default})"
        parser.add_argument(name, metavar="N", type=options.count, default=default, help=text)
    parser.add_argument("--ignore-pacs", action="store_true", help="do not count PACs as premature beats")


def run(args: argparse.Namespace) -> int:
    source = _open(args)
    if not args.headless:
        require_desktop("Add --headless to print JSON lines.")
    played = None if args.source == STDIN else args.source
    path = options.study_target(args.out or _new_path(args.headless), played, args.force)

    from scanner.ingest.reader import pick_leads
    from scanner.monitor.monitor import Monitor
    from scanner.monitor.watch import Watch
    from scanner.qrs.lead_survey import choose_leads
    from scanner.study.statement import with_pacemaker

    def make_monitor(recording: "Recording") -> Monitor:
        leads = choose_leads(recording) if args.leads is None else pick_leads(recording, args.leads)
        limits = Limits(args.premature, args.anomalous, args.ignore_pacs)
        return Monitor(with_pacemaker(recording, args.pacemaker), leads, path, limits, overwrite=args.force)

    if source.recording and args.leads is not None:
        pick_leads(source.recording, args.leads)
    watch = Watch(source, make_monitor)
    if args.headless:
        return _print_all(watch)
    from scanner.ui.app import monitor

    end_at_signals()
    return monitor(watch)


def _open(args: argparse.Namespace) -> "Source":
    from scanner.monitor import sources

    if args.source == STDIN:
        if args.fs is None:
            raise ScannerError("Give the sampling rate of the lines on standard input (--fs).")
        return sources.PipeSource(sys.stdin.fileno(), args.fs, args.units, args.leads)
    path = Path(args.source)
    if args.follow or (args.fs is None and sources.can_grow(path)):
        return sources.open_file(path, args.speed, args.follow, args.units, args.leads)
    return sources.FileSource(options.Reading.of(args).open(path)[0], args.speed)


def _new_path(headless: bool) -> Path:
    """In the current folder; or, for the window, where the workstation keeps its studies."""
    from scanner.monitor.monitor import study_name
    from scanner.study.storage.naming import free_path

    folder = Path()
    if not headless:
        from scanner.ui.places import study_folder

        folder = study_folder()
        folder.mkdir(parents=True, exist_ok=True)
    return free_path(folder, study_name())


def _print_all(watch: "Watch") -> int:
    from scanner.kernels.jit import on_first_compile

    started = False
    try:
        with _stopped_by_signals(watch.stop), on_first_compile(lambda: complain(COMPILING)):
            for news in watch.run():
                if watch.monitor and not started:
                    started = True
                    _print(_start_line(watch.monitor))
                for item in news:
                    _print(_line(item))
    finally:
        if watch.monitor:
            watch.monitor.close()
    if (monitor := watch.monitor) is None:
        raise ScannerError("No samples came.")
    _print({"type": "end", "time": round(monitor.now_s, 3), "study": str(monitor.writer.path)})
    if unsaved := next((a for a in monitor.alarms.log if a.code == "not_saved" and a.active), None):
        raise ScannerError(unsaved.text)
    return 0


@contextmanager
def _stopped_by_signals(stop: Callable[[], object]) -> Iterator[None]:
    """Ctrl+C is the usual way to end a watch, so it finishes the study and is no failure."""
    before = {number: signal.signal(number, lambda *_: stop()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _print(line: dict[str, Any]) -> None:
    print(json.dumps(line), flush=True)


def _start_line(monitor: "Monitor") -> dict[str, Any]:
    recording = monitor.tail.recording
    return {
        "type": "start",
        "study": str(monitor.writer.path),
        "fs": recording.fs,
        "leads": [recording.leads[lead].name for lead in monitor.leads],
        "warnings": recording.warnings,
    }


def _line(item: "Beat | Alarm") -> dict[str, Any]:
    from scanner.monitor.monitor import Beat

    if isinstance(item, Beat):
        times = {"time": round(item.time_s, 3), "at": round(item.labelled_s, 3)}
        return {"type": "beat", **times, "label": item.label, "learning": item.learning}
    return {
        "type": "note" if item.level == "note" else "alarm",
        "time": round(item.onset_s, 3),
        "at": round(item.raised_s, 3),
        "kind": item.code,
        "level": item.level,
        "text": item.text,
        "strip": [round(time_s, 3) for time_s in item.strip_s],
    }
