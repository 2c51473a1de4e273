"""Files in, calibrated leads out."""
