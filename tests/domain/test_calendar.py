from datetime import date

import pytest

from planning.domain.calendar import Calendar, start_of_day


@pytest.mark.parametrize(
    ("day", "zone", "instant"),
    [
        (date(2024, 9, 8), "America/Santiago", "2024-09-08T01:00:00-03:00"),  # midnight is skipped
        (date(2024, 11, 3), "America/Havana", "2024-11-03T00:00:00-04:00"),  # and here repeated
    ],
)
def test_a_day_starts_at_its_first_instant(day, zone, instant):
    assert start_of_day(day, zone).isoformat() == instant


def test_periods_are_clock_hours_through_a_change_of_clocks():
    starts = Calendar(date(2024, 3, 10), 2, 6, "America/New_York").starts([1, 2, 5])
    assert [start.isoformat() for start in starts] == [
        "2024-03-10T00:00:00-05:00",
        "2024-03-10T06:00:00-04:00",
        "2024-03-11T00:00:00-04:00",
    ]
