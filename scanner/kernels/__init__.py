"""Compiled loops: the numba set-up, its cache, the processes that fill that, and the vector type."""
