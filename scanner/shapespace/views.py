"""Four short views of each beat in each lead, and how two beats compare in them."""

from dataclasses import dataclass

import numpy as np

from scanner.core.jit import vector_kernel
from scanner.core.types import Array
from scanner.qrs.pair import Pair

# The QRS, its sharp band alone, the whole beat with its T wave, and the P wave.
QRS, SHARP, WHOLE, ATRIAL = range(4)
_EDGES = (0, 32, 64, 80, 96)
POINTS = _EDGES[-1]
_FLOOR = np.array([0.01, 0.003, 0.004, 0.0004], np.float32)  # energy that counts as nothing


@dataclass(frozen=True, eq=False)
class Likeness:
    """Each (beats, 2 leads, 4 views)."""

    correlation: Array
    log_size: Array  # of the beat over what it is compared with
    log_distance: Array  # of their difference over what it is compared with


def take_views(pair: Pair, position: Array) -> Array:
    """(beats, 2, POINTS), free of baseline and in units of the lead's QRS size."""
    views = np.empty((len(position), 2, POINTS), np.float32)
    for slot, lead in enumerate(pair.traces):
        _take(lead.mv, lead.sharp, position, 1 / float(np.median(lead.size[::20])), views, slot)
    return views


def part(views: Array, view: int) -> Array:
    return views[..., _EDGES[view] : _EDGES[view + 1]]


def energies(views: Array) -> Array:
    """(beats, 2, 4)."""
    return _products(views, views, np.arange(len(views)))[0] + _FLOOR


def compare(views: Array, others: Array, which: Array | None = None) -> Likeness:
    """Each beat against `others[which]`; by default, row against row."""
    own, shared, other = _products(views, others, np.arange(len(views)) if which is None else which)
    apart = np.maximum(own + other - 2 * shared, 0) + 0.1 * _FLOOR
    own, other = own + _FLOOR, other + _FLOOR
    return Likeness(shared / np.sqrt(own * other), 0.5 * np.log(own / other), 0.5 * np.log(apart / other))


def widths(views: Array) -> Array:
    """(beats, 2): the spread of the QRS's slopes in time, in seconds. Near a quarter of its duration."""
    return _spreads(views) * np.float32(0.008)


@vector_kernel
def _take(mv: Array, sharp: Array, position: Array, scale: float, views: Array, slot: int) -> None:
    for n in range(len(position)):
        at = int(position[n])
        late = np.float32(position[n] - at)
        row, near, near_sharp = views[n, slot], mv[at - 31 :], sharp[at - 31 :]
        for k in range(32):
            row[k] = near[2 * k] + late * (near[2 * k + 1] - near[2 * k])
            row[32 + k] = near_sharp[2 * k] + late * (near_sharp[2 * k + 1] - near_sharp[2 * k])
        whole, atrial = mv[at - 30 :], mv[at - 78 :]
        for k in range(16):
            row[64 + k] = np.float32(1 / 3) * (whole[9 * k] + whole[9 * k + 3] + whole[9 * k + 6])
            row[80 + k] = np.float32(0.5) * (atrial[4 * k] + atrial[4 * k + 2])
        for view in range(4):
            points = row[_EDGES[view] : _EDGES[view + 1]]
            count, mean, tilt = len(points), np.float32(0), np.float32(0)
            middle = np.float32(0.5 * (count - 1))
            for k in range(count):
                mean += points[k]
                tilt += points[k] * (np.float32(k) - middle)
            mean, tilt = mean / np.float32(count), tilt * np.float32(12 / (count**3 - count))
            for k in range(count):
                points[k] = (points[k] - mean - tilt * (np.float32(k) - middle)) * np.float32(scale)


@vector_kernel
def _products(views: Array, others: Array, which: Array) -> Array:
    out = np.empty((3, len(views), 2, 4), np.float32)
    for n in range(len(views)):
        for slot in range(2):
            for view in range(4):
                a, b = views[n, slot, _EDGES[view] :], others[which[n], slot, _EDGES[view] :]
                aa = ab = bb = np.float32(0)
                for k in range(16):
                    aa, ab, bb = aa + a[k] * a[k], ab + a[k] * b[k], bb + b[k] * b[k]
                if view < WHOLE:
                    for k in range(16, 32):
                        aa, ab, bb = aa + a[k] * a[k], ab + a[k] * b[k], bb + b[k] * b[k]
                out[0, n, slot, view], out[1, n, slot, view], out[2, n, slot, view] = aa, ab, bb
    return out


@vector_kernel
def _spreads(views: Array) -> Array:
    out = np.empty((len(views), 2), np.float32)
    for n in range(len(views)):
        for slot in range(2):
            qrs = views[n, slot]
            total, first, second = np.float32(1e-9), np.float32(0), np.float32(0)
            for k in range(31):
                power = (qrs[k + 1] - qrs[k]) ** 2
                total, first, second = (
                    total + power,
                    first + power * np.float32(k),
                    second + power * np.float32(k * k),
                )
            out[n, slot] = np.sqrt(max(float(second / total - (first / total) ** 2), 0.25))
    return out
