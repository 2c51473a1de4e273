"""Studies with known beats, made without the automatic pass."""

import subprocess
import sys
import tempfile
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np

from scanner.analysis.pipeline import Analysis
from scanner.core.beats import Beats
from scanner.core.p_waves import PWaves
from scanner.core.signal_state import SignalState
from scanner.core.spans import empty
from scanner.ingest.recording import Lead, Patient, Recording
from scanner.simulate.episode import simulate_episode
from scanner.simulate.recorder import record
from scanner.simulate.schedule import EPISODES, PACED_EPISODES
from scanner.study.scanning import scan_recording
from scanner.study.study import Study, open_study

ROOT = Path(__file__).resolve().parents[2]
FS = 125.0
RR_S = 0.8
STEP_MV = 0.005


def plain_study(labels="N" * 20 + "V" + "N" * 19 + "VVV" + "N" * 17, p_waves=None):
    """Evenly spaced spikes on two leads. V beats point down, and are in class 1."""
    labels = np.array(list(labels), "U1")
    times = 1.0 + RR_S * np.arange(len(labels))
    ventricular = labels == "V"
    mv = np.zeros((2, round((len(labels) * RR_S + 1.2) * FS)), np.float32)
    for offset, height_mv in ((-1, 0.4), (0, 1.0), (1, 0.4)):
        mv[:, np.rint(times * FS).astype(int) + offset] = np.where(ventricular, -height_mv, height_mv)
    recording = replace(
        Recording.from_array(mv, FS),
        leads=(Lead("II", step_mv=STEP_MV), Lead("V5", step_mv=STEP_MV)),
        name="plain",
        start=datetime(2024, 3, 1, 9, 0),
        patient=Patient(name="Test Patient", id="T-1"),
    )
    markers = {"isoelectrics": -0.08, "onsets": -0.04, "offsets": 0.04, "st_points": 0.12, "t_ends": 0.35}
    beats = Beats.at(
        times,
        labels=labels,
        classes=ventricular,
        families=ventricular,
        confidence=np.full(len(times), 0.9),
        **{name: times + offset_s for name, offset_s in markers.items()},
    )
    return study_of(recording, beats, p_waves)


def study_of(recording, beats=None, p_waves=None):
    leads = tuple(range(len(recording.leads)))[:2]
    signal = SignalState(recording.duration_s, lead_noise=tuple(empty() for _ in leads))
    beats = Beats.at([]) if beats is None else beats
    return Study.from_analysis(recording, Analysis(leads, beats, signal, p_waves))


def study_of_findings(findings):
    """For the hand-written P waves and beats of `tests.rhythm.hearts`. Its signal is flat."""
    flat = np.zeros((2, round(findings.duration_s * FS)), np.float32)
    return study_of(Recording.from_array(flat, FS), findings.beats, findings.found_p_waves)


def study_of_truth(simulation, pacemaker="", **signal_changes):
    """What a faultless pass would make of a simulation. N and S beats are in class 0, V in 1 and P in 2."""
    recording, truth = simulation
    p, labels = truth.p_waves, truth.beats.labels
    analysis = Analysis(
        (0, 1),
        truth.beats.replace(classes=np.isin(labels, ("V", "F")) + 2 * (labels == "P")),
        replace(truth.signal, **{"lead_noise": (truth.signal.noise,) * 2} | signal_changes),
        PWaves(p.times, p.onsets, np.ones(len(p), np.float32), p.sinus.astype(np.float32)),
    )
    patient = replace(recording.patient, pacemaker=pacemaker)
    return Study.from_analysis(replace(recording, patient=patient), analysis)


def assert_reopens_and_undoes(study, states):
    """`states` holds what `state` gave, by the number of edits then in force."""
    with tempfile.TemporaryDirectory() as folder:
        study.save(Path(folder, "a.holter"))
        study.close()
        with open_study(study.path) as reopened:
            assert state(reopened) == state(study)
            while reopened.undo():
                assert state(reopened) == states[len(reopened.edits_in_force)]


def planted_study(*names, pacemaker="", **signal_changes):
    """The truth of some simulated episodes, which begin 100 s apart from 60 s."""
    slots = [replace(EPISODES[name].brief(), start=60 + 100 * n) for n, name in enumerate(names)]
    paced = bool(PACED_EPISODES.keys() & names)
    simulation = record(slots, 60 + 100 * len(names), 0, 0.0, at_rest=True, paced=paced)
    return study_of_truth(simulation, pacemaker, **signal_changes)


@cache
def _scanned(name):
    return scan_recording(simulate_episode(name).recording).automatic()


def study_of_content(content):
    analysis = Analysis(content.leads, content.beats, content.signal, content.p_waves)
    return Study.from_analysis(content.recording, analysis)


def scanned_study(name):
    """What the pass makes of one simulated episode. The truth has no flutter waves and no ST levels."""
    return study_of_content(_scanned(name))


def episode_study(name, seconds=None, **options):
    """The study of one episode's truth, such as "failure_to_capture", "possible_vt" or "hook_up"."""
    return study_of_truth(simulate_episode(name, seconds, **options))


def state(study):
    """All that an edit can change, in a form that compares with ==."""
    columns = {name: column.tobytes() for name, column in study.beats.columns().items()}
    return (
        columns,
        list(study.events),
        list(study.rhythms),
        study.p_waves.times.tobytes(),
        dict(study.details),
    )


def start_python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def noisy_study():
    """The plain study, whose class 2 is twelve N beats that are clean in no lead, and all unalike."""
    plain = plain_study()
    rows = np.arange(len(plain.beats))
    noisy = (rows >= 4) & (rows < 16)
    classes = np.where(noisy, 2, plain.beats.classes)
    signatures = np.random.default_rng(0).integers(-90, 90, plain.beats.signatures.shape)
    clean = np.column_stack([~noisy, ~noisy])
    beats = plain.beats.replace(classes=classes, families=classes, signatures=signatures, clean=clean)
    return study_of(plain.recording, beats)
