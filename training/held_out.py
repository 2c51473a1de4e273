"""The networks with which a record is scored: of each kind, the one that never saw its patient."""

from functools import cache
from pathlib import Path

from scanner.models.network import Network, Networks, shipped
from training import event_folds
from training.beats import corpus, store


@cache
def held_out(header: Path) -> Networks:
    """A shipped network serves only where it did not learn from the patient."""
    beat_folds = {record.path: record.fold for record in (*corpus.records(), *corpus.stress_records())}
    own_folds = {
        "vf": event_folds.vf_fold(header),
        **dict.fromkeys(event_folds.DELINEATION_NAMES, event_folds.delineation_fold(header)),
        **dict.fromkeys(event_folds.AF_NAMES),
    }

    def network(name: str) -> Network:
        fold = own_folds.get(name, beat_folds.get(header))
        return shipped(name) if fold is None else store.fold_network(name, fold)

    return network
