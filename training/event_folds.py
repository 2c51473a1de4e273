"""Which patients the AF, VF and delineation networks learn from, and the fold that leaves each out."""

from functools import cache
from pathlib import Path

from training.beats.corpus import ECG

FOLDS = 4
AF_NAMES = ("af_patterns", "af")
DELINEATION_NAMES = ("qrs_limits", "t_end")
_VF_DATABASES = ("vfdb", "cudb", "mitdb", "svdb", "qtdb")


@cache
def vf_records() -> list[Path]:
    return [path.with_suffix(".hea") for name in _VF_DATABASES for path in sorted((ECG / name).glob("*.atr"))]


def vf_fold(header: Path) -> int | None:
    """None for a patient that no fold learns from. The records of nstdb are noisy copies of mitdb's."""
    if header.parent.name == "nstdb":
        header = ECG / "mitdb" / f"{header.stem[:3]}.hea"
    return vf_records().index(header) % FOLDS if header in vf_records() else None


@cache
def delineation_records() -> list[Path]:
    return [path.with_suffix(".hea") for path in sorted((ECG / "qtdb").glob("*.q1c"))]


def delineation_fold(header: Path) -> int | None:
    patients = list(dict.fromkeys(map(_patient, delineation_records())))
    return patients.index(_patient(header)) % FOLDS if _patient(header) in patients else None


@cache
def _patient(header: Path) -> str:
    """European ST-T records of one patient share the age, sex and history in their headers."""
    if not header.stem.startswith("sele"):
        return header.stem
    notes = [line for line in header.read_text().splitlines() if line.startswith("#")]
    return "".join(line for line in notes if "Produced by" not in line)
