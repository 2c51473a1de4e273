"""Long recordings for the benchmarks, made by repeating one patient's real half hour."""

import tempfile
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.ingest.reader import open_recording
from training.data import ECG

FOLDER = Path(tempfile.gettempdir()) / "holter-scanner-benchmarks"
PATIENTS = {"clean": "mitdb/115", "ectopic": "mitdb/208", "noisy": "nstdb/118e06"}
HALF_HOUR_S = 1800
STEPS_PER_MV = 200


def long_record(patient: str, days: int = 1, fs: int = 250, leads: int = 2) -> Path:
    """The header of a WFDB record of `days` of one of `PATIENTS`. It is written once and then reused."""
    header = FOLDER / f"{patient}-{days}d-{leads}x{fs}.hea"
    if not header.exists():
        FOLDER.mkdir(exist_ok=True)
        frames = np.rint(_half_hour(patient, fs, leads).T * STEPS_PER_MV).astype("<i2", order="C")
        with header.with_suffix(".dat").open("wb") as file:
            for _ in range(48 * days):
                file.write(frames.data)
        signals = [f"{header.stem}.dat 16 {STEPS_PER_MV}/mV 16 0 0 0 0 ECG{n + 1}" for n in range(leads)]
        header.write_text("\n".join([f"{header.stem} {leads} {fs} {48 * days * len(frames)}", *signals, ""]))
    return header


def _half_hour(patient: str, fs: int, leads: int) -> Array:
    """(leads, samples) of mV. Leads after the second are mixtures of the two real ones."""
    from scipy.signal import resample_poly

    recording = open_recording(ECG / f"{PATIENTS[patient]}.hea")
    mv = recording.read(0, round(HALF_HOUR_S * recording.fs), (0, 1))
    mv = resample_poly(mv, fs, round(recording.fs), axis=1, padtype="line")
    # The ends are brought level, so that no step appears where the half hour repeats.
    mv -= np.linspace(mv[:, 0], mv[:, -1], mv.shape[1]).T
    angles = np.concatenate([[0, np.pi / 2], np.linspace(0.3, 2.9, max(leads - 2, 0))])[:leads]
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ mv
