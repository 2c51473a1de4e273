"""Trains and cross-validates the beat detector and labeller."""
