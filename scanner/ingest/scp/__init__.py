"""SCP-ECG (EN 1064), the format of many resting electrocardiographs and event recorders."""
