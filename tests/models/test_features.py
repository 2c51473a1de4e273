import numpy as np

from scanner.models import features
from scanner.models.features import Features


def test_leads_are_blended_and_ordered_by_their_weights():
    per_lead, weights = np.array([[[0, 0]], [[4, 8]]], np.float32), np.array([[3, 1], [1, 3]], np.float32)
    assert features.blend(per_lead, weights).tolist() == [[1, 6]]
    assert features.better_first(per_lead, weights).tolist() == [[[0, 8]], [[4, 0]]]


def test_group_means_and_neighbours():
    values = np.array([[1, 2, 5]], np.float32)
    means = features.group_means(np.array([0, 2, 0]), values, np.array([3, 1, 1], np.float32))
    assert means.tolist() == [[2, 0, 2]]
    assert features.beside(values[0], [-1, 5]).tolist() == [[1, 1, 2], [5, 5, 5]]


def test_features_are_found_by_name():
    rr, widths = np.array([1, 2, 3]), np.array([[4, 5, 6], [7, 8, 9]])
    x = Features.of(Features.of(rr=rr), family=Features.of(widths=widths, early=rr < 2))
    assert x.sizes == {"rr": 1, "family_widths": 2, "family_early": 1}
    assert x["family_early"].tolist() == [1, 0, 0] and x["family_widths"].tolist() == widths.tolist()
    assert x.select("family_early", "rr").take(np.array([2, 0])).values.tolist() == [[0, 1], [3, 1]]


def test_per_lead_features_are_named_by_rank():
    per_lead = Features.of(leading=1, height=np.array([[1, 2], [3, 4]]))
    ranked = per_lead.ranked(np.array([[1, 0], [0, 1]], np.float32))
    assert (ranked["better_height"].tolist(), ranked["other_height"].tolist()) == ([1, 4], [3, 2])
