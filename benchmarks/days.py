"""Long recordings for the benchmarks, made by repeating one patient's half hour."""

import tempfile
from pathlib import Path

import numpy as np

from scanner.core.types import Array
from scanner.ingest.reader import open_recording
from scanner.ingest.recording import Recording
from scanner.triangles.conditioning import FS
from training.data import ECG, checked

FOLDER = Path(tempfile.gettempdir()) / "holter-scanner-benchmarks"
PATIENTS = {
    "clean": "mitdb/115",
    "ectopic": "mitdb/208",
    "noisy": "nstdb/118e06",
    "af": "cpsc2021/data_8_3",
    "block": "mitdb/119",  # no long record has AV block, so it is spliced from this patient's waves
    "paced": "mitdb/102",
}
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

    recording = (
        _in_block(PATIENTS[patient])
        if patient == "block"
        else open_recording(ECG / f"{PATIENTS[patient]}.hea")
    )
    mv = recording.read(0, min(round(HALF_HOUR_S * recording.fs), recording.length), (0, 1))
    mv = resample_poly(mv, fs, round(recording.fs), axis=1, padtype="line")
    # The ends are brought level, so that no step appears where the record repeats.
    mv -= np.linspace(mv[:, 0], mv[:, -1], mv.shape[1]).T
    mv = mv.take(np.arange(HALF_HOUR_S * fs), axis=1, mode="wrap")
    angles = np.concatenate([[0, np.pi / 2], np.linspace(0.3, 2.9, max(leads - 2, 0))])[:leads]
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ mv


def _in_block(name: str) -> Recording:
    """A synthetic half hour of one type of second- or third-degree block after another."""
    from training.examples.atria.conduction import BLOCKS, Heart
    from training.examples.atria.excerpts import excerpts_of
    from training.examples.atria.maker import Donors
    from training.examples.atria.splice import heart_of, splice

    database, own_name = name.split("/")
    record = next(record for record in checked(database) if record.name == own_name)
    rng, donors = np.random.default_rng(0), Donors({record: excerpts_of(record)})
    own = donors.draw(rng)
    heart = heart_of(own, rng)
    for block in BLOCKS * (HALF_HOUR_S // 60):
        heart.play(block, 10 if block is Heart.standstill else 60)
    return Recording.from_array(splice(heart, own, donors.draw_wide(rng), HALF_HOUR_S).mv, FS)
