import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.beats import CATCH_ALL
from scanner.shapespace.bits import SHAPES, describe
from scanner.shapespace.classes import classes_of
from scanner.shapespace.families import number_by_size


def test_shapes_within_two_bits_merge_and_the_largest_class_is_first():
    shapes = np.repeat([0b111000000111, 0b111000000101, 0, 0b11], [30, 5, 100, 8])
    assert classes_of(shapes).tolist() == [1] * 35 + [0] * 108


def test_what_nine_classes_cannot_hold_goes_to_the_catch_all():
    far_apart = [sum(0b111 << 3 * k for k in range(4) if number >> k & 1) for number in range(12)]
    classes = classes_of(np.repeat(far_apart, np.arange(24, 12, -1)))
    assert classes.tolist() == np.repeat([*range(9), *[CATCH_ALL] * 3], np.arange(24, 12, -1)).tolist()


@given(st.lists(st.integers(0, SHAPES - 1), max_size=80))
def test_a_class_spans_at_most_four_bits_whatever_the_order_of_the_beats(values):
    shapes = np.array(values, np.int16)
    classes = classes_of(shapes)
    assert np.array_equal(classes_of(shapes[::-1]), classes[::-1])
    together = (classes[:, None] == classes) & (classes != CATCH_ALL)
    assert (np.bitwise_count(shapes[:, None] ^ shapes)[together] <= 4).all()


def test_each_bit_has_its_own_words():
    words = describe(0b100)
    assert len(dict(words)) == 12 and [name for name, is_set in words if is_set] == [
        "QRS slopes gentler than the dominant beat's"
    ]


def test_groups_are_numbered_by_size():
    assert number_by_size(np.array([5, 2, 2, 2, 2, 2]), np.array([0, 0, 1, 1, 1, 0])).tolist() == [
        2,
        1,
        0,
        0,
        0,
        1,
    ]
