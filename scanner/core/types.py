"""Type aliases."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

Progress = Callable[[float, str], None]
"""Told the fraction done (0 to 1) and the stage's name. It may raise `Cancelled`."""


def no_progress(fraction: float, stage: str) -> None:
    """The `Progress` for callers that show none."""
