"""How a study is named in lists and bars."""

from scanner.ingest.recording import Patient


def whose(patient: Patient, recording_name: str, simulated: bool) -> str:
    """The patient's name and ID, or else the recording's name. A simulated one always says so."""
    repeats_name = patient.id.casefold() == patient.name.casefold()
    who = " · ".join(filter(None, (patient.name, "" if repeats_name else patient.id))) or recording_name
    return who + " (simulated)" * (simulated and "simulated" not in who.lower())
