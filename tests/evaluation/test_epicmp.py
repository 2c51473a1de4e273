import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.evaluation.epicmp import Episodes, compare_episodes
from scanner.evaluation.score import Score


def episodes(*rows, extrema=()):
    return Episodes(np.array(rows, float).reshape(-1, 2), np.array(extrema, float))


def test_any_overlap_matches_af_and_vf_and_every_episode_counts_from_the_fifth_minute_on():
    truth = episodes([10, 90], [280, 400], [500, 502], [600, 700])
    result = compare_episodes(truth, episodes([20, 30], [250, 290], [699, 720], [800, 810]), 1000)
    assert result.episodes == Score(found=1, missed=2, right=1, false=1)
    assert result.seconds == Score(1, 201, 1, 30)


@pytest.mark.parametrize(
    ("reported", "peak_s", "found"),
    [
        ([[400, 450]], 490, 1),
        ([[400, 449]], 490, 0),
        ([[400, 425], [460, 485]], 490, 1),
        ([[485, 495]], 490, 1),
        ([[485, 495]], 410, 0),
    ],
)
def test_an_st_episode_needs_half_its_time_or_its_extremum(reported, peak_s, found):
    truth, test = episodes([400, 500], extrema=[peak_s]), episodes(*reported)
    assert compare_episodes(truth, test, 1000, st=True).episodes == Score(found, 1 - found, len(reported), 0)
    assert compare_episodes(test, truth, 1000, st=True).episodes == Score(len(reported), 0, found, 1 - found)


EDGES = st.lists(st.integers(250, 450), unique=True, max_size=12).map(lambda e: sorted(e)[len(e) % 2 :])


@given(EDGES, EDGES, st.booleans())
def test_the_counts_are_those_of_a_walk_through_the_seconds(one, other, is_st):
    def seconds(edges):
        return [set(range(max(a, 300), min(b, 430))) for a, b in zip(edges[::2], edges[1::2], strict=True)]

    truth, covered = list(filter(None, seconds(one))), set().union(*seconds(other))
    found = sum(len(e & covered) >= (len(e) / 2 if is_st else 1) for e in truth)
    result = compare_episodes(episodes(*one), episodes(*other), 430, is_st)
    assert (result.episodes.found, result.episodes.missed) == (found, len(truth) - found)
    assert result.seconds.found == pytest.approx(len(set().union(*truth) & covered))
    assert result.seconds.false == pytest.approx(len(covered.difference(*truth)))
