"""The automatic pass: the stages, in order.

Birman and Touch, "An Experimental ECG Scanning System" (1987), scan from start to end and learn as they go.
Here the recording is cut into pieces that run side by side, and each learns from the whole of itself.
"""
