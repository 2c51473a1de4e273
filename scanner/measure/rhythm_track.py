"""Puts the rhythm track together, from what the rules keep up to date and what the operator has set."""

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.rhythm.episodes import Usable
from scanner.rhythm.event_rows import END, START
from scanner.rhythm.event_table import EventTable
from scanner.rhythm.events import BLOCKS, V_RUNS
from scanner.rhythm.rules import Rules
from scanner.rhythm.timing import Setting, near
from scanner.rhythm.track import Track

# Rhythms that hold wherever these events do. Slow S runs are ectopic, but no tachycardia.
_RHYTHM_EVENTS = {"asystole": ("asystole",), "ventricular": V_RUNS, "svt": ("svt",), "unknown": ("pac_run",)}
_RUN_LABELS = {"ventricular": "V", "svt": "S"}
_MARGIN_S = 10.0  # the track fills slivers from their neighbours


def track_near(
    rules: Rules, events: EventTable, setting: Setting, usable: Usable, start_s: float, end_s: float
) -> Track:
    """A track that is true from `start_s` to `end_s`, in seconds."""
    seen, stated = np.array([start_s - _MARGIN_S, end_s + _MARGIN_S]), setting.stated
    layers = {kind: near(rules.trails[kind], seen) for kind in ("sinus", "paced", "junctional", *BLOCKS)}
    for kind, kinds in _RHYTHM_EVENTS.items():
        layers[kind] = spans.union(events.of_kind(*kinds).rows(*seen)[:, [START, END]])
    denied = None
    if stated.marks:
        for kind in ("sinus", "paced", "unknown"):
            layers[kind] = stated.applied(kind, layers[kind])
        for kind, label in _RUN_LABELS.items():
            layers[kind] = spans.union(layers[kind], _borne_out(near(stated.holds(kind), seen), rules, label))
        denied = spans.union(
            *(near(stated.denied(kind), seen) for kind in ("af", "flutter", "junctional", *BLOCKS))
        )
    layers |= {"af": setting.af, "flutter": setting.flutter, "vf": usable.vf, "unreadable": usable.unreadable}
    return Track.of({kind: near(layer, seen) for kind, layer in layers.items()}, usable.duration_s, denied)


def _borne_out(stretches: Array, rules: Rules, label: str) -> Array:
    """A rhythm of ectopic beats that the operator set ends when they give most of its beats another label."""
    labels = (rules.beats.labels[rules.beats.between(*stretch)] for stretch in stretches)
    return stretches[np.array([2 * np.count_nonzero(own == label) >= len(own) for own in labels], bool)]
