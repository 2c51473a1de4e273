"""What the operator states about a patient before the scan, which the pass reads."""

from dataclasses import replace

from scanner.core.errors import ScannerError
from scanner.ingest.recording import Recording


def with_pacemaker(recording: Recording, stated: str | bool | None) -> Recording:
    """`stated` is "yes" or "no", or the same as a bool. None leaves what the file says."""
    if stated is None:
        return recording
    if isinstance(stated, bool):
        stated = "yes" if stated else "no"
    if stated not in ("yes", "no"):
        raise ScannerError(f'pacemaker must be "yes" or "no", not {stated!r}.')
    return replace(recording, patient=replace(recording.patient, pacemaker=stated))
