"""The rest of the waveform: delineation, P waves, pacing spikes, ST levels, VF and silences.

Birman and Touch, "An Experimental ECG Scanning System" (1987), measure ST after the operator has corrected
the delineation, and give no method for either. Here networks delineate a family's mean beat, ST is measured
in the pass, and a correction measures it again. The rest follows none of the source papers.
"""
