"""Measures a beat that the operator inserts or moves, as the pass would have."""

from collections.abc import Sequence
from statistics import mode

import numpy as np

from scanner.analysis.piece import measured
from scanner.core import spans
from scanner.core.beats import CATCH_ALL, Beats
from scanner.core.parallel import PIECE_S
from scanner.core.types import Array
from scanner.ingest.recording import Recording
from scanner.qrs.lead_survey import survey
from scanner.shapespace.signatures import signatures_at, similarity
from scanner.triangles.conditioning import FS, load_piece
from scanner.triangles.encoder import encode

SNAP_S = 0.1  # an inserted beat goes to the tallest triangle this near
KIN_SIMILARITY = 0.85  # and joins the family of a beat nearby that has its label and is this similar
_LOOK_ALIKES, _LEAST_SIMILARITY = 5, 0.7


def describe_beat(
    recording: Recording, leads: Sequence[int], beats: Beats, time_s: float, label: str, snap: bool = True
) -> Beats:
    """A table of one measured beat, which the operator puts among `beats` at `time_s`.

    With `snap` it goes to the tallest triangle nearby. With no `label` it takes that of its look-alikes.
    """
    piece = load_piece(recording, leads, np.floor(time_s), np.floor(time_s) + 1)
    sizes_mv = survey(recording, leads).sizes_mv
    if snap:
        encoded = [encode(mv) for mv in piece.mv]
        times = piece.start_s + np.concatenate([lead.apexes for lead in encoded]) / FS
        near = (np.abs(times - time_s) <= SNAP_S) & (times >= 0) & (times < recording.duration_s)
        if near.any():
            heights = np.abs(np.concatenate([lead.heights for lead in encoded]))
            time_s = float(times[near][np.argmax(heights[near])])
    at = np.array([time_s])
    signature = signatures_at(piece, at, sizes_mv)
    label = label or _label_of_look_alikes(beats, time_s, signature[0])
    shape, beat_class, family = _kin(beats, time_s, label, signature[0])
    clean = [[slot < len(leads) and not spans.contains(piece.invalid[slot], at)[0] for slot in range(2)]]
    row = Beats.at(at, labels=[label], edited=[True], signatures=signature, clean=clean)
    row = row.replace(shapes=np.array([shape]), classes=np.array([beat_class]), families=np.array([family]))
    before = beats.take(beats.between(time_s - 15, time_s - SNAP_S))
    around = Beats.join([before, row, beats.take(beats.between(time_s + SNAP_S, time_s + 15))])
    return measured(recording, tuple(leads), piece, around).take(slice(len(before), len(before) + 1))


def _label_of_look_alikes(beats: Beats, time_s: float, signature: Array) -> str:
    """The commonest label of the likest beats nearby, or Q with none. Shape cannot tell S, so that is N."""
    near = beats.take(beats.between(time_s - PIECE_S, time_s + PIECE_S))
    alike = similarity(near.signatures, signature)
    likest = np.argsort(-alike)[:_LOOK_ALIKES]
    labels = near.labels[likest[alike[likest] >= _LEAST_SIMILARITY]].tolist()
    return mode(["N" if label == "S" else label for label in labels] or ["Q"])


def _kin(beats: Beats, time_s: float, label: str, signature: Array) -> tuple[int, int, int]:
    """The shape, class and family of the likest beat nearby; or a family of its own in the catch-all."""
    near = beats.take(beats.between(time_s - PIECE_S, time_s + PIECE_S))
    alike = similarity(near.signatures, signature) * (near.labels == label)
    best = int(np.argmax(alike)) if len(near) else 0
    if len(near) and alike[best] >= KIN_SIMILARITY:
        return int(near.shapes[best]), int(near.classes[best]), int(near.families[best])
    return int(near.shapes[best]) if len(near) else 0, CATCH_ALL, int(beats.families.max(initial=-1)) + 1
