"""Beats and events to figures: ST, rates, HRV, QT and the tables. It reads no signal.

HRV is in the measures of the 1996 Task Force. docs/measures.md gives each method.
"""
