"""The models of each fold: where they are kept, and which of them may score a record."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from scanner.core.errors import ScannerError
from scanner.core.resources import resource
from scanner.models.card import read_card
from scanner.models.runner import Model, Models, shipped
from training.data import ROOT, Record, patients_in

FOLDER = ROOT / "build" / "folds"

Trainer = Callable[[int | None], list[Model]]
"""Trains a model, and any that learns with it, on all but one fold's patients; or with None, on all."""


def model_path(name: str, fold: int | None) -> Path:
    """With no fold, that of the shipped weights."""
    return resource("models", f"{name}.npz") if fold is None else FOLDER / f"{name}-{fold}.npz"


@cache
def fold_model(name: str, fold: int) -> Model:
    if not model_path(name, fold).exists():
        raise ScannerError(f"{name} has no weights for each fold. Run: python -m training --folds")
    return Model.load(read_card(name), model_path(name, fold))


def held_out(record: Record) -> Models:
    """Models that never saw the record's patient: the shipped one where its databases lack that patient."""
    return lambda name: fold_model(name, record.fold) if record.patient in _seen_by(name) else shipped(name)


def without_fold(fold: int) -> Models:
    """The models of one fold, which a later model's examples pass through."""
    return lambda name: fold_model(name, fold)


@cache
def _seen_by(name: str) -> set[str]:
    return patients_in(read_card(name).training_data)
