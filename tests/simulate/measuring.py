"""Reads one planted event out of a simulation's truth."""

import numpy as np


def beats_in(truth, event):
    """The rows of the event's beats, with those at its ends."""
    return np.flatnonzero((truth.beats.times > event.start - 1e-3) & (truth.beats.times < event.end + 1e-3))


def p_waves_in(truth, event):
    return np.flatnonzero((truth.p_waves.times > event.start) & (truth.p_waves.times < event.end))


def level_mv(recording, times, lead=0):
    """The signal at each time, averaged over 20 ms."""
    mv = recording.read(0, recording.length, (lead,))[0]
    return mv[np.rint(np.asarray(times) * recording.fs).astype(int)[..., None] + np.arange(-2, 3)].mean(
        axis=-1
    )
