"""The study file: its tables, its signal, its journal of edits and its lock."""
