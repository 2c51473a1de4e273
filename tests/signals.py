"""Simulated signals, changed by hand and put through the whole scan."""

import numpy as np

from scanner.ingest.recording import Recording
from scanner.simulate.beat_lists import render_beats, steady
from scanner.study.scanning import scan_recording
from scanner.triangles.conditioning import FS


def samples(recording):
    return recording.read(0, recording.length, range(len(recording.leads)))


def during(start_s, end_s):
    return slice(round(start_s * FS), round(end_s * FS))


def sinus_without(start_s, end_s, duration_s=120, **options):
    """The samples of sinus rhythm at 70 a minute, with no beat between the two times."""
    times = steady(70, duration_s)
    kept = times[(times < start_s) | (times > end_s)]
    return samples(render_beats(kept, duration_s=duration_s, **options).recording)


def scanned(mv, fs=FS):
    """The findings of a scan of these samples."""
    with scan_recording(Recording.from_array(mv, fs)) as study:
        return study.findings


def times_of(findings, *kinds):
    return np.array(sorted((e.start, e.end) for e in findings.events.of_kind(*kinds))).reshape(-1, 2)
