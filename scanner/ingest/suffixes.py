"""The names that recordings go by. They guide a search; only the content tells the format."""

# A file with such a name is meant as a recording, so it is a failure if it cannot be read.
RECORDING_SUFFIXES = (
    *(".hea", ".dat", ".edf", ".bdf", ".rec", ".ecg", ".scp", ".csv", ".tsv", ".bin", ".raw"),
    *(".acq", ".adicht", ".atc", ".mwf"),
)
# Those that a person chooses from, to open a recording.
OPENED_SUFFIXES = (".hea", ".edf", ".bdf", ".ecg", ".scp", ".dcm", ".csv", ".tsv", ".txt", ".zip", ".gz")
