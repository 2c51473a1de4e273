"""Learns the end of the T wave from the T view of marked beats and drawn ones."""

from scanner.waves.delineation_inputs import T
from training.delineator import Recipe

prepare = Recipe(T, steps=6000, examples={"qtdb": 20_000, "ludb": 30_000, "drawn": 18_000}).prepare
