"""Where the networks of each fold are kept between training and scoring."""

from functools import cache, partial
from pathlib import Path

from scanner.core.resources import resource
from scanner.models.network import Network, Networks

FOLDER = Path(__file__).resolve().parents[2] / "build" / "folds"


def model_path(name: str, fold: int | None) -> Path:
    """With no fold, the shipped network."""
    if fold is None:
        return resource("models", f"{name}.npz")
    FOLDER.mkdir(parents=True, exist_ok=True)
    return FOLDER / f"{name}-{fold}.npz"


@cache
def fold_network(name: str, fold: int) -> Network:
    return Network.load(model_path(name, fold))


def held_out(fold: int) -> Networks:
    """The beat networks that never saw `fold`. `training.held_out` adds the others."""
    return partial(fold_network, fold=fold)
