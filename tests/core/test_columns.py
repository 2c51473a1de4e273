import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core import spans
from scanner.core.beats import Beats
from scanner.core.cached import cached_property
from scanner.core.columns import around, steps
from scanner.core.growing_columns import GrowingColumns

TICKS = st.integers(0, 20)


@given(st.lists(st.tuples(TICKS, TICKS)), st.lists(TICKS))
def test_the_masks_for_ascending_times_equal_those_for_any(rows, ticks):
    span_set, times = spans.union(np.array(rows)), np.sort(ticks).astype(float)
    assert spans.contains_sorted(span_set, times).tolist() == spans.contains(span_set, times).tolist()
    crossed = [False, *spans.overlaps(span_set, times[:-1], times[1:])][: len(times)]
    assert spans.crosses(span_set, times).tolist() == crossed


@given(st.lists(st.booleans()), st.integers(0, 5))
def test_neighbours_are_counted_up_to_the_ends(chosen, reach):
    expected = [sum(chosen[max(row - reach, 0) : row + reach + 1]) for row in range(len(chosen))]
    assert around(np.array(chosen, bool), reach).tolist() == expected


@given(st.lists(TICKS))
def test_steps_are_differences(values):
    assert steps(np.array(values, int), -1).tolist() == np.diff(values, prepend=-1).tolist()


@pytest.mark.parametrize("room", [0, 4, 100])
def test_a_table_grows_to_the_same_as_its_parts_joined(room):
    parts = [Beats.at([1, 2, 3]), Beats.at([]), Beats.at([4, 5], p_onsets=[np.nan, 4.8]), Beats.at([6])]
    table = GrowingColumns(Beats.at([]).columns(), room, seldom_known=("p_onsets", "pr_intervals"))
    for part in parts:
        table.add(part.columns())
    beats = Beats(**table.columns())
    np.testing.assert_equal(beats.columns(), Beats.join(parts).columns())
    assert beats.pr_intervals.strides == (0,)


@pytest.mark.parametrize("rows", [[0, 2], [True, False, True], np.array([0, 2], np.uint8), [0, -1]])
def test_rows_are_taken_by_index_or_by_mask_and_stay_read_only(rows):
    beats = Beats.at([1, 2, 3], st_uv=[[1, 2], [3, 4], [5, 6]])
    taken = beats.take(rows)
    assert (taken.times.tolist(), taken.st_uv.tolist()) == ([1, 3], [[1, 2], [5, 6]])
    assert not any(column.flags.writeable for column in taken.columns().values())
    assert len(beats.take([])) == 0


def test_two_threads_work_out_a_cached_property_at_once():
    both_inside = threading.Barrier(2, timeout=60)

    class Piece:
        @cached_property
        def place(self):
            return both_inside.wait()

    pieces = [Piece(), Piece()]
    with ThreadPoolExecutor(2) as pool:
        places = list(pool.map(lambda piece: piece.place, pieces))
    assert sorted(places) == [0, 1]
    assert [piece.place for piece in pieces] == places
