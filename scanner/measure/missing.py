"""What stands in for a figure that the data cannot support."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Missing:
    """Not measured, which is not the same as zero. The reason is a short phrase, such as "no beats"."""

    reason: str

    def __str__(self) -> str:
        return f"Not measured: {self.reason}"


NO_BEATS = Missing("no readable beats")
NO_SIGNAL = Missing("no readable signal")
NO_ECG = Missing("no ECG in the recording")
FEW_IN_A_ROW = Missing("too few beats in a row")
PACED = Missing("paced rhythm")
OLDER_STUDY = Missing("scanned by an older release")  # whose pass did not look for it
