"""Where the networks of each fold are kept between training and scoring."""

from functools import cache
from pathlib import Path

from scanner.core.network import Network, Networks, shipped
from scanner.core.resources import resource

FOLDER = Path(__file__).resolve().parents[2] / "build" / "folds"
_OTHERS = ("vf", "af", "af_patterns", "qrs_limits", "t_end")  # they label no beat


def model_path(name: str, fold: int | None) -> Path:
    """With no fold, the shipped network."""
    if fold is None:
        return resource("models", f"{name}.npz")
    FOLDER.mkdir(parents=True, exist_ok=True)
    return FOLDER / f"{name}-{fold}.npz"


@cache
def held_out(fold: int) -> Networks:
    """The networks that never saw `fold`."""
    return cache(lambda name: shipped(name) if name in _OTHERS else Network.load(model_path(name, fold)))
