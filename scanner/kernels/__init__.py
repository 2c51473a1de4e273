"""Compiled loops: the numba set-up, its cache, the vector type, and running statistics."""
