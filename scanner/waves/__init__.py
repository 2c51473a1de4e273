"""All that is read from the waveform apart from the QRS and its shape."""
