"""Labelled beats to events. It reads no signal.

The table by kind and severity is that of Birman and Touch, "An Experimental ECG Scanning System" (1987). The
expected interval and the limits of rate follow Schluter, "The Design and Evaluation of a Bedside Cardiac
Arrhythmia Monitor" (1981), and R-on-T, multiform PVCs, the PVC rate and QRS widening follow Dell'Osso, "An
Arrhythmia-Anomalous Beat Monitoring System" (1973). It departs from them:

- AF is found by two networks and the P waves, not by the errors of an interval predictor.
- PVCs are multiform by the forms of the whole recording, not by a change from the last anomalous beat.
- The operator's marks and verdicts are inputs, and an edit works out only the stretch near it again.
"""
