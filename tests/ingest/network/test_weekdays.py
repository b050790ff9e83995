import pytest

from planning.ingest import parse_weekdays


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Sunday, Saturday", "sat sun"),
        ("weekends", "sat sun"),
        ("Sat. and Sun.", "sat sun"),
        ("fri - mon", "mon fri sat sun"),
        ("Tues/Thurs", "tue thu"),
        ("s", ""),
        ("mon-", ""),
        ("1 2", ""),
    ],
)
def test_weekdays(text, days):
    assert parse_weekdays(text) == days
