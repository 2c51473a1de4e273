"""Triangles to QRS complexes, and the limits of their waves."""
