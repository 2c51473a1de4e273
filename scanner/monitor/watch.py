"""Drives a monitor from a source, in the calling thread, until the stream ends or is stopped."""

import queue
import threading
import time
from collections.abc import Callable, Iterator

from scanner.ingest.recording import Recording
from scanner.monitor.monitor import Monitor, News
from scanner.monitor.sources import Source

IDLE_S = 0.02
STOPPED_S = 3.0  # with no samples
BLOCKS_MISSED = 2.0  # or, for a recorder that writes in long blocks, with this many missing
LONGEST_BLOCK_S = 10.0


class Watch:
    """`monitor` is made when the first samples come. Any thread may call `ask` and `stop`."""

    def __init__(self, source: Source, make_monitor: Callable[[Recording], Monitor]) -> None:
        self.source = source
        self.monitor: Monitor | None = None
        self._make_monitor = make_monitor
        self._stopping = threading.Event()
        self._asked: queue.SimpleQueue[Callable[[Monitor], News | None]] = queue.SimpleQueue()

    def ask(self, action: Callable[[Monitor], News | None]) -> None:
        """Have `action` done between two passes."""
        self._asked.put(action)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> Iterator[News]:
        """What each delivery of samples brings. The monitor is left finished, but open."""
        source, heard_at, block_s = self.source, time.monotonic(), 0.0
        while not (self._stopping.is_set() or source.ended):
            mv = source.read()
            if self.monitor is None and source.recording is not None:
                self.monitor = self._make_monitor(source.recording)
                yield []
            yield from self._answer()
            quiet_s = time.monotonic() - heard_at
            if self.monitor and mv is not None:
                if quiet_s > IDLE_S:
                    block_s = quiet_s if quiet_s <= LONGEST_BLOCK_S and self.monitor.now_s else 0.0
                yield self.monitor.feed(mv, source.behind)
                heard_at = time.monotonic()
            elif self.monitor and source.live and quiet_s > max(STOPPED_S, BLOCKS_MISSED * block_s):
                yield self.monitor.stalled()
            if mv is None or (source.recording and mv.shape[1] < IDLE_S * source.recording.fs):
                self._stopping.wait(IDLE_S)
        if self.monitor:
            yield from self._answer()
            yield self.monitor.finish()
            if source.ended and source.live:
                yield self.monitor.stalled()

    def _answer(self) -> Iterator[News]:
        while self.monitor and not self._asked.empty():
            yield self._asked.get()(self.monitor) or []
