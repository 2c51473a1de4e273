from datetime import datetime

import numpy as np

from scanner.core.beats import Beats
from scanner.core.signal_state import SignalState
from scanner.measure import periods
from scanner.measure.findings import Findings
from scanner.monitor import trending
from scanner.monitor.trending import Trending


def test_the_hours_of_a_stream_are_those_of_its_study_and_old_bins_are_let_go(monkeypatch):
    monkeypatch.setattr(trending, "KEPT_S", 600)
    start, end_s = datetime(2024, 3, 1, 23, 47, 13), 5000.0
    times = np.arange(0.5, end_s, 0.5)
    labels = np.resize(list("N" * 90 + "VVVV" + "N" * 16 + "S"), len(times))
    kept, since_s = Trending(start), 0.0
    for now_s in np.arange(100.0, end_s + 1, 100).tolist():
        origin_s = max(now_s - 240, 0)
        rows = (times >= origin_s) & (times < now_s)
        findings = Findings(
            Beats.at(times[rows] - origin_s, labels=labels[rows]), SignalState(now_s - origin_s)
        )
        kept, since_s = kept.updated(findings, origin_s, since_s), now_s

    whole = Findings(Beats.at(times, labels=labels), SignalState(end_s))
    expected = periods.hourly(periods.hours(whole, start), start)
    figures = ("label", "beats", "v_beats", "v_runs", "s_beats", "rate_mean_bpm")
    assert [[getattr(hour, name) for name in figures] for hour in kept.hours()] == [
        [getattr(hour, name) for name in figures] for hour in expected
    ]
    assert len(expected) == 3 and len(kept.bins) <= 2000 / trending.BIN_S
    assert kept.over(300, 60).longest_v_run.max() == 4
