"""Conditioning, and both leads to triangles.

After Birman and Touch, "An Experimental ECG Scanning System" (1987), with the adaptive aperture of
Schluter, "The Design and Evaluation of a Bedside Cardiac Arrhythmia Monitor" (1981). It departs from them:

- The aperture follows the size of the signal, and not the rate of output.
- The signal is kept beside its triangles, which serve to propose positions and to measure noise.
"""
