"""How a study's history and messages name times, beats and events."""

from collections.abc import Sequence
from typing import NamedTuple

from scanner.core.clock import format_time, needs_days
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.rhythm.events import KIND_NAMES, Event
from scanner.rhythm.track import RHYTHM_NAMES


class Wording(NamedTuple):
    """Times are in seconds from the start."""

    recording: Recording
    beat_times: Array

    def time(self, time_s: float) -> str:
        """As the clock showed it; with its day if that is in doubt."""
        return format_time(time_s, self.recording.start, day=needs_days(self.recording.duration_s))

    def stretch(self, start_s: float, end_s: float) -> str:
        return f"from {self.time(start_s)} to {self.time(end_s)}"

    def rhythm(self, start_s: float, end_s: float, kind: str) -> str:
        return f'Set the rhythm {self.stretch(start_s, end_s)} to "{RHYTHM_NAMES[kind]}"'

    def events(self, events: Sequence[Event]) -> str:
        """Such as '"Pause" at 14:05:09', or '12 events of the kind "Pause"'."""
        if len(events) == 1:
            return f'"{KIND_NAMES[events[0].kind]}" at {self.time(events[0].start)}'
        kinds = {event.kind for event in events}
        return f"{len(events):,} events" + (
            f' of the kind "{KIND_NAMES[kinds.pop()]}"' if len(kinds) == 1 else ""
        )

    def beats(self, rows: Array) -> str:
        """Rows of the beat table as either "the beat at 14:05:09" or "1,200 beats"."""
        if len(rows) == 1:
            return f"the beat at {self.time(self.beat_times[rows[0]])}"
        return f"{len(rows):,} beats"
