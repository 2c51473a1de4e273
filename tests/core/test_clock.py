from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scanner.core.clock import DAY_S, format_duration, format_time, parse_time
from scanner.core.errors import ScannerError

START = datetime(2024, 3, 1, 9, 30)


@pytest.mark.parametrize(
    ("duration_s", "text"),
    [
        (2.44, "2.4 s"),
        (9.97, "10 s"),
        (59.6, "1 min"),
        (250, "4 min 10 s"),
        (7199, "2 h"),
        (187200, "2 d 4 h"),
    ],
)
def test_a_duration_has_its_two_largest_units(duration_s, text):
    assert format_duration(duration_s) == text


@pytest.mark.parametrize(
    ("text", "hours"),
    [("14:00", 4.5), ("2 pm", 4.5), ("1400", 4.5), ("8:00", 22.5), ("day 2 10:00", 24.5), ("+1:30", 1.5)],
)
def test_times_as_people_type_them(text, hours):
    assert parse_time(text, START, 2 * DAY_S) == hours * 3600


def test_a_clock_time_that_comes_twice_is_taken_nearest_to_the_view():
    assert parse_time("10:30", START, 2 * DAY_S, near_s=DAY_S) == DAY_S + 3600


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("soon", "not a time"),
        ("25:00", "not a time"),
        ("2024-13-01 10:00", "not a time"),
        ("12:00", "outside"),
    ],
)
def test_a_bad_time_is_refused_with_the_cause(text, cause):
    with pytest.raises(ScannerError, match=cause):
        parse_time(text, START, 3600)


@given(st.integers(0, 14 * DAY_S), st.sampled_from([START, None]))
def test_a_written_time_reads_back(time_s, start):
    assert parse_time(format_time(time_s, start, day=True), start, 14 * DAY_S) == time_s
