"""The page of ECG, on which beats are pointed at and edited."""
