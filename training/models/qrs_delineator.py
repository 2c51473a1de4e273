"""Learns the QRS onset and the J point from the QRS view of marked beats and drawn ones."""

from scanner.waves.delineation_inputs import QRS
from training.delineator import Recipe

prepare = Recipe(QRS, steps=3000, examples={"qtdb": 22_000, "ludb": 12_000, "drawn": 16_000}).prepare
