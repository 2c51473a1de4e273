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


def with_t_waves(rate_bpm, *waves):
    """A minute's samples and true beats, with arches for T waves: each (start s, end s, mV) from a beat."""
    recording, truth = render_beats(steady(rate_bpm, 60), noise_mv=0.0, wander_mv=0.0)
    mv, truth = samples(recording), truth.beats
    for time_s, offset_s in zip(truth.times, truth.offsets, strict=True):
        mv[:, during(offset_s, time_s + 60 / rate_bpm - 0.3)] = 0
        for start_s, end_s, height_mv in waves:
            part = mv[:, during(time_s + start_s, time_s + end_s)]
            arch = np.sin(np.linspace(0, np.pi, round(FS * (end_s - start_s)) + 1))[: part.shape[1]] ** 1.5
            part += np.outer([height_mv, height_mv / 2], arch)
    return mv + np.random.default_rng(0).normal(0, 0.008, mv.shape).astype(np.float32), truth


def scanned(mv, fs=FS):
    """The findings of a scan of these samples."""
    with scan_recording(Recording.from_array(mv, fs)) as study:
        return study.findings


def times_of(findings, *kinds):
    return np.array(sorted((e.start, e.end) for e in findings.events.of_kind(*kinds))).reshape(-1, 2)
