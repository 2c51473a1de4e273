"""A card's layers and weights, laid out as the one kernel of `layers.py` reads them."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from scanner.core.cached import cached_property
from scanner.core.types import Array
from scanner.kernels.simd import LANES, aligned
from scanner.kernels.tile import TILE
from scanner.models.card import Card, Layer

STEP = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("width", "stride", "dilation", "padded", "residual", "adds", "magnitude", "relu", "tanh"),
            "before",  # the positions by which its first tap lies before its own
            "after",  # and by which its last tap lies after that
            "reads",  # channels
            "rows_at",  # where the rows of the features that it reads are listed; -1 if it reads no features
            "lanes",  # its channels, made up to whole vectors
            "by_fours",  # it works out four positions at once
            "weights_at",
            "bias_at",
        )
    ]
)

_BLOCK_VALUES = 48 * 1024  # in the largest result of a block

# Winograd's F(4, 3) gives four outputs of a filter of three taps for six products, in place of twelve.
# These are the six filters, as mixtures of the taps.
_SIX_FILTERS = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24


@dataclass(frozen=True, eq=False)
class Program:
    steps: Array  # (layers,) of STEP, without the one that merges the leads
    rows: Array  # of the features
    weights: Array  # flat. A step has (taps, channels read, lanes), and then its bias
    per_lead: int  # the steps that come before the leads are merged; 0 if they never are
    block: int  # positions of the last step that are worked out together
    room: int  # values that any result of a block, or the features that it reads, may fill
    depth: int  # the most values that one sum reads
    widest: int  # the most lanes

    def lengths(self, positions: int) -> list[int]:
        """The `positions` of the features, and then those of each step's result."""
        lengths = [positions]
        for rows_at, lost, stride in self._shortening:
            lengths.append(max((lengths[0 if rows_at >= 0 else -1] - 1 - lost) // stride + 1, 0))
        return lengths

    @cached_property
    def _shortening(self) -> list[list[int]]:
        steps = self.steps
        return np.array(
            [steps["rows_at"], steps["after"] * (1 - steps["padded"]), steps["stride"]]
        ).T.tolist()


def program_of(card: Card, weights: dict[str, Array]) -> Program:
    """For the `weights` of a `Model`."""
    stops = dict(zip(card.inputs, accumulate(card.inputs.values()), strict=True))
    steps: list[tuple[int, ...]] = []
    rows: list[int] = []
    values: list[Array] = []
    per_lead = 0
    for n, layer in enumerate(card.layers):
        if layer.kind == "max_over_leads":
            per_lead = len(steps)
            continue
        names = layer.inputs or ([] if steps else list(card.inputs))
        by_fours = not names and _suits_winograd(layer)
        taps = weights[f"w{n}"].reshape(layer.channels, -1, layer.width).T
        taps = np.tensordot(_SIX_FILTERS, taps, 1) if by_fours else taps
        table = np.vstack([*taps, weights[f"b{n}"].T])
        table = np.pad(table, [(0, 0), (0, -layer.channels % LANES)])
        before, weights_at = layer.width // 2 * layer.dilation * layer.padded, sum(map(len, values))
        step = vars(layer) | {
            "relu": layer.activation == "relu",
            "tanh": layer.activation == "tanh",
            "before": before,
            "after": (layer.width - 1) * layer.dilation - before,
            "reads": taps.shape[1],
            "rows_at": len(rows) if names else -1,
            "lanes": table.shape[1],
            "by_fours": by_fours,
            "weights_at": weights_at,
            "bias_at": weights_at + table[:-1].size,
        }
        steps.append(tuple(step[name] for name in STEP.names or ()))
        rows += [row for name in names for row in range(stops[name] - card.inputs[name], stops[name])]
        values.append(table.ravel())
    flat = np.concatenate(values, out=aligned(sum(map(len, values))))
    table = np.array(steps, (np.record, STEP))
    block = max(_BLOCK_VALUES // _room(table, 1, with_margins=False), TILE)
    depth = int((table["width"] * table["reads"]).max())
    return Program(
        table,
        np.array(rows, np.int64),
        flat,
        per_lead,
        block,
        _room(table, block),
        depth,
        int(table["lanes"].max()),
    )


def _room(steps: Array, positions: int, with_margins: bool = True) -> int:
    """The most values in any result that leads to so many `positions`. The margins are what taps reach, and
    what a last tile reads and writes beyond its positions."""
    spare, most = with_margins * int(TILE * steps["stride"].max() + 4 * steps["dilation"].max()), 0
    for step in steps[::-1]:
        read = positions * step["stride"] + with_margins * (step["before"] + step["after"])
        if step["rows_at"] >= 0 and with_margins:
            most = max(most, (read + spare) * step["reads"])
        most = max(most, (positions + spare) * step["lanes"])
        positions = positions if step["rows_at"] >= 0 else read
    return int(most + -most % LANES)


def _suits_winograd(layer: Layer) -> bool:
    plain = layer.activation == "relu" and not layer.magnitude and not layer.adds
    return plain and layer.width == 3 and layer.stride == 1
