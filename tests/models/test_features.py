import numpy as np

from scanner.models import features


def test_leads_are_blended_and_ordered_by_their_weights():
    per_lead, weights = np.array([[[0, 0]], [[4, 8]]], np.float32), np.array([[3, 1], [1, 3]], np.float32)
    assert features.blend(per_lead, weights).tolist() == [[1, 6]]
    assert features.better_first(per_lead, weights).tolist() == [[[0, 8]], [[4, 0]]]


def test_group_means_and_neighbours():
    values = np.array([[1, 2, 5]], np.float32)
    means = features.group_means(np.array([0, 2, 0]), values, np.array([3, 1, 1], np.float32))
    assert means.tolist() == [[2, 0, 2]]
    assert features.beside(values[0], [-1, 5]).tolist() == [[1, 1, 2], [5, 5, 5]]
