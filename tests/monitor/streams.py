"""Simulated streams, and a way to run the monitor over one."""

from dataclasses import dataclass

import numpy as np

from scanner.monitor.alarms import Alarm
from scanner.monitor.monitor import Beat, Monitor
from scanner.simulate.beat_lists import render_beats

ONSET_S = 48.0  # the learning is over by then


def sinus(start_s, end_s):
    return np.arange(start_s + 0.4, end_s, 0.8)


def interrupted(lasting_s, after_s=8.0, vt_bpm=None, overlays=()):
    """Sinus rhythm that stops at ONSET_S, for VT or for nothing but the overlays, and then resumes."""
    end_s = ONSET_S + lasting_s
    before, after = sinus(0, ONSET_S), sinus(end_s + 0.5, end_s + after_s)
    run = np.arange(ONSET_S + 0.1, end_s, 60 / vt_bpm) if vt_bpm else []
    names = ["normal"] * len(before) + ["pvc"] * len(run) + ["normal"] * len(after)
    return render_beats([*before, *run, *after], names, duration_s=end_s + after_s, overlays=overlays)


def samples_of(recording):
    return recording.read(0, recording.length, range(len(recording.leads)))


@dataclass
class Watched:
    monitor: Monitor
    news: list

    @property
    def beats(self):
        return [item for item in self.news if isinstance(item, Beat)]

    def alarms(self, *levels):
        return [a for a in self.news if isinstance(a, Alarm) and a.level in (levels or ("yellow", "red"))]


def watched(recording, path, chunk=1000, **options):
    monitor, mv, news = Monitor(recording, (0, 1), path, **options), samples_of(recording), []
    for first in range(0, recording.length, chunk):
        news += monitor.feed(mv[:, first : first + chunk])
    news += monitor.finish()
    monitor.close()
    return Watched(monitor, news)
