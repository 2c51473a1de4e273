"""A study in the formats that other programs read."""

from scanner.study.export.writing import FORMATS, export

__all__ = ["FORMATS", "export"]
