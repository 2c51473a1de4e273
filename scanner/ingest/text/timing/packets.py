"""Undoes what a wireless link does to the rows: packets that come twice, overlap, or come late."""

import numpy as np

from scanner.core import spans
from scanner.core.types import Array
from scanner.ingest.text.timing.grid import LONGEST_PACKET, LONGEST_STEP_BACK

_HELD_ROWS = 2048  # kept back from each piece, since the next may repeat them or fill a hole among them
_SURE_ROWS, _SURE_VALUES = 8, 4  # so many rows, with so many different values, do not recur by chance
_NEARLY_ALL = 0.9
_OVER_CHANCE, _UNLIKELY = 20, 3  # times what chance gives: proof alone, and with other evidence
_PERIODIC = 0.65  # of the rows recur in a flat or periodic signal, and half where every packet comes twice
_RARE = 0.01
_MOST_COPIES = 3
_FOOTER_ROWS = 5


class Packets:
    """Takes times (n,), NaN where there is none, and values (n, columns), and gives each sample once."""

    def __init__(self, width: int, counted: bool) -> None:
        """With `counted`, the last of the values is the rows' counter."""
        self.repeated_rows = self.moved_rows = self.footer_rows = 0
        self._times, self._values = np.empty(0), np.empty((0, width))
        self._counted = counted
        self._stamps_open: bool | None = None  # the first row has a time

    def take(self, times: Array, values: Array) -> tuple[Array, Array]:
        times, values = np.append(self._times, times), np.concatenate([self._values, values])
        if self._stamps_open is None and len(times):
            self._stamps_open = bool(np.isfinite(times[0]))
        count = len(times)
        if _one_each(times):
            times, values = self._in_order(times, values)
        for _ in range(_MOST_COPIES):
            if not (copies := self._copies(times, values)).any():
                break
            times, values = times[~copies], values[~copies]
        self.repeated_rows += count - len(times)
        self._times, self._values = times[-_HELD_ROWS:], values[-_HELD_ROWS:]
        return times[:-_HELD_ROWS], values[:-_HELD_ROWS]

    def rest(self) -> tuple[Array, Array]:
        """After the last piece. Where every sample has a time, last rows without one are sums or the like."""
        times, values = self._times, self._values
        if _one_each(times):
            untimed = len(times) - 1 - int(np.flatnonzero(np.isfinite(times))[-1])
            self.footer_rows = untimed if untimed <= _FOOTER_ROWS else 0
        return times[: len(times) - self.footer_rows], values[: len(times) - self.footer_rows]

    def _in_order(self, times: Array, values: Array) -> tuple[Array, Array]:
        """Of rows that are no later than one before them, drop copies and put the others in their holes."""
        steps = np.diff(times)
        step = np.median(steps[steps > 0]) if np.any(steps > 0) else np.nan
        latest = np.fmax.accumulate(np.append(-np.inf, times))
        if not (is_late := times <= latest[:-1] + step / 4).any():
            return times, values
        late, latest = np.flatnonzero(is_late), latest[1:]
        after = np.searchsorted(latest, times[late] - step / 4)
        to_next, from_last = latest[after] - times[late], times[late] - latest[np.maximum(after - 1, 0)]
        sizes = np.diff(spans.runs(is_late)).ravel()
        opens = np.cumsum(sizes) - sizes
        same = np.logical_and.reduceat((to_next <= step / 4) & _equal(values[after], values[late]), opens)
        varied = np.fmax.reduceat(values[late], opens) > np.fmin.reduceat(values[late], opens)
        copies = same & ((varied.any(axis=1) & (sizes >= _SURE_VALUES)) | (same.mean() > _NEARLY_ALL))
        in_hole = (np.minimum(to_next, from_last) > 0.7 * step) & (after > 0)
        in_hole &= latest[late] - times[late] <= LONGEST_STEP_BACK * step
        abuts = np.minimum(from_last[opens], to_next[opens + sizes - 1]) < 1.3 * step
        moved = late[np.repeat(np.logical_and.reduceat(in_hole, opens) & abuts & (sizes > 1), sizes)]
        self.moved_rows += len(moved)
        latest[moved] = times[moved]
        kept = np.delete(np.arange(len(times)), late[np.repeat(copies, sizes)])
        kept = kept[np.argsort(latest[kept], kind="stable")]
        return times[kept], values[kept]

    def _copies(self, times: Array, values: Array) -> Array:
        """The rows with which a packet opens, where they are the last of the packet before."""
        copies = np.zeros(len(times), bool)
        starts, by_counter = self._packet_starts(times, values)
        lone_stamps = self._stamps_open and np.isnan(times).mean() > 0.5
        packet = np.median(np.diff(starts)) if len(starts) > 1 else 0
        for size in range(1, LONGEST_PACKET + 1 if len(starts) else 0):
            found = _recurring(values, starts, size)
            if not len(found) or (alike := _equal(values[size:], values[:-size]).mean()) > _PERIODIC:
                continue
            # Mains hum and a still baseline recur too, but as often away from a packet's start.
            chance = sum(len(_recurring(values, starts + way * (size + 1), size)) for way in (-1, 1)) / 2
            habit = max(_SURE_ROWS, min(_NEARLY_ALL * len(starts), _OVER_CHANCE * (chance + 1)))
            if len(found) < habit or len(found) < _UNLIKELY * chance:
                rows = found[:, None] + np.arange(size)
                signals = np.sort(values[rows][:, :, : values.shape[1] - self._counted], axis=1)
                different = 1 + np.count_nonzero(np.diff(signals, axis=1) > 0, axis=1).max(axis=1)
                odds = max(alike - rows.size / len(times), 0) ** size  # that a packet recurs by chance
                same_stamp = _equal(times[rows], times[rows - size]) & (different > 1)
                same_stamp &= size == packet and odds < _RARE / 10
                rich = (different >= _SURE_VALUES) & (size >= _SURE_ROWS and odds * len(starts) < _RARE)
                found = found[by_counter[found] | ((same_stamp | rich) & (len(found) > _UNLIKELY * chance))]
            copies[(found - size * bool(lone_stamps))[:, None] + np.arange(size)] = True
        return copies

    def _packet_starts(self, times: Array, values: Array) -> tuple[Array, Array]:
        """The rows at which a packet may begin, and for each row whether the counter steps back there."""
        by_counter = np.zeros(len(times), bool)
        if self._counted and len(times) > 1:
            counts = values[:, -1]
            wraps = (counts[1:] == np.fmin.reduce(counts)) & (counts[:-1] == np.fmax.reduce(counts))
            steps = np.diff(counts)
            if np.mean(steps > 0) > 0.5:
                by_counter[1:] = (steps != np.median(steps[steps > 0])) & ~wraps & np.isfinite(steps)
        stated = np.flatnonzero(np.isfinite(times))
        steps = np.diff(times[stated])
        if _one_each(times):
            off = np.abs(steps - np.median(steps))
            step = np.minimum(steps, np.quantile(steps, 1 - 0.5 / LONGEST_PACKET)).mean()  # without the gaps
            uneven, plainly = off > 2 * np.quantile(off, 0.7) + step / 100, off > 0.6 * step
            starts = stated[1:][uneven if 4 * plainly.sum() > uneven.sum() else plainly]  # or it is rounding
        elif len(stated) < len(times) / 2:
            starts = stated + (not self._stamps_open)
        else:
            starts = stated[np.diff(times[stated], prepend=np.nan) != 0]
            if len(sizes := np.diff(starts, append=len(times))):
                usual = int(np.median(sizes))  # a copy with its packet's stamp makes that packet longer
                starts = np.append(starts, starts[sizes > usual] + usual)
        return np.union1d(starts, np.flatnonzero(by_counter)), by_counter


def _recurring(values: Array, starts: Array, size: int) -> Array:
    """The starts whose first `size` rows are the `size` rows before them."""
    found = starts[(starts >= size) & (starts + size <= len(values))]
    for row in range(size):
        if not len(found):
            break
        found = found[_equal(values[found + row], values[found + row - size])]
    return found


def _one_each(times: Array) -> bool:
    """Whether most rows have a time of their own."""
    return len(times) > 2 and bool(np.mean(np.abs(np.diff(times)) > 0) > 0.7)


def _equal(one: Array, other: Array) -> Array:
    return np.asarray(np.all((one == other) | (np.isnan(one) & np.isnan(other)), axis=1))
