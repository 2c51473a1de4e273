"""Triangles to QRS complexes.

After Birman and Touch, "An Experimental ECG Scanning System" (1987): both leads' triangles are walked in time
order, the best is held until it is accepted or bettered, known patterns are favoured, and a look-back drops
noise. It departs from them:

- Triangles only propose positions. A network scores the waveform there.
- Known patterns are averaged waveforms, not patterns of triangles, and each piece learns its own.
- The rate of triangles alone does not make a lead noisy: the network must see noise too.

The leads are blended as in Moody and Mark's two-channel analysis, with their hysteresis. But each lead has
a weight from 0 to 1, where they switch between one lead and two, and it serves detection as well.

Timing in noise follows Muldrow, "CALVIN" (1987). Dynamic programming and a network take the place of its
rules, and they choose among candidates, where CALVIN corrects another detector's beats.
"""
