"""Examples for `pause_and_run_finder`."""
