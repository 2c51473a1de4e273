"""Learns the QRS onset and the J point from the QRS view of marked beats and drawn ones."""

from scanner.waves.delineation_inputs import QRS
from training.delineator import Recipe

prepare = Recipe(QRS, steps=2000).prepare
