"""Complexes to twelve bits of shape, ten classes, and families.

After Birman and Touch, "An Experimental ECG Scanning System" (1987). It departs from them:

- Their bits are of size and deflection. Here each compares a beat with the patient's dominant beat.
- A class is centred on a shape that beats really have, and a shape near two centres joins the nearer.

Families follow Schluter, "The Design and Evaluation of a Bedside Cardiac Arrhythmia Monitor" (1981), chapter
6. They are matched on the sampled waveform of both leads, and learned from a whole piece at once.
"""
