"""PhysioNet's WFDB format: headers, signal files, annotations and downloads."""
