"""Studies with pacing, unsettled events or time not worn, from a signal state written by hand."""

from dataclasses import replace

import numpy as np

from scanner.analysis.pipeline import Analysis
from scanner.core import spans
from scanner.core.beats import Beats, subtype_code
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import NEVER_WORN, Spikes
from scanner.study.study import Study
from tests.study.helpers import plain_study

# For each letter its label, its subtype, and how long its spikes come before the R peak.
_PACED = {
    "N": ("N", "", ()),
    "A": ("N", "atrial_paced", (0.2,)),
    "P": ("P", "", (0.06,)),
    "D": ("P", "dual_paced", (0.22, 0.06)),
    "F": ("P", "paced_fusion", (0.03,)),
}
LOST_S, PAUSE_S, RUN_S = 48.94, (32.2, 37.0), (64.9, 69.1)


def rebuilt(study, beats=None, pacemaker="", p_waves=None, **signal):
    """The same recording with other beats, and with changes to what the pass found of the signal."""
    recording = replace(study.recording, patient=replace(study.patient, pacemaker=pacemaker))
    beats = study.beats if beats is None else beats
    p_waves = p_waves or study.findings.found_p_waves or PWaves()
    return Study.from_analysis(
        recording, Analysis(study.leads, beats, replace(study.signal, **signal), p_waves)
    )


def paced_study(pacemaker="yes", faults=True):
    """120 beats: 12 of its own, 24 atrial, 48 ventricular, 30 dual and 6 fusion.

    With `faults`, a ventricular spike at LOST_S captures nothing, a later beat is not paced at all, and a
    spike falls on the T wave of the heart's own sixth beat.
    """
    letters = "N" * 12 + "A" * 24 + "P" * 48 + "D" * 30 + "F" * 6
    labels, subtypes, leads_s = zip(*map(_PACED.get, letters), strict=True)
    plain = plain_study(labels)
    beats = plain.beats.replace(subtype_codes=np.array([subtype_code(name) for name in subtypes]))
    spikes = [time_s - s for time_s, before in zip(beats.times, leads_s, strict=True) for s in before]
    if faults:
        spikes = sorted([s for s in spikes if abs(s - beats.times[70]) > 0.1] + [beats.times[5] + 0.25])
        beats = beats.take(np.delete(np.arange(len(beats)), [60, 70]))
    return rebuilt(plain, beats, pacemaker, spikes=Spikes(np.array(spikes)))


def unsettled_study(pause=True, run=True):
    """Normal beats with a possible pause over PAUSE_S and a possible VT in RUN_S, both in noise."""
    plain = plain_study("N" * 120)
    times = plain.beats.times
    silent = spans.union(np.array([PAUSE_S] * pause).reshape(-1, 2) + (0.1, -0.1))
    fast = spans.union(np.array([RUN_S] * run))
    beats = plain.beats.take(~spans.contains(spans.union(silent, fast), times))
    if run:
        beats = Beats.join([beats, Beats.at(np.arange(RUN_S[0] + 0.1, RUN_S[1], 0.4), labels=["Q"] * 11)])
        beats = beats.take(beats.times.argsort())
    return rebuilt(plain, beats, noise=spans.union(silent, fast), possible_pauses=silent, possible_vt=fast)


def partly_worn_study():
    """Of 97.2 s, it is worn from 20 s to 90 s, with 5 s of noise in that. The time not worn is noise too."""
    noise = np.array([[0.0, 20.0], [50.0, 55.0], [90.0, 97.2]])
    return rebuilt(plain_study("N" * 120), noise=noise, worn=(20.0, 90.0))


def study_without_ecg():
    plain = plain_study("N" * 120)
    return rebuilt(plain, Beats.at([]), noise=np.array([[0, plain.recording.duration_s]]), worn=NEVER_WORN)
