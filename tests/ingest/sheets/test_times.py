import pytest

from planning.domain.errors import InputError
from tests.ingest.files import last_instant, lines, local, read


def read_times(*cells, **settings):
    return read(
        lines("timestamp;location", *(f"{cell};Lobby" for cell in cells)), "visits", **settings
    )


def stamps(*cells, **settings):
    return read_times(*cells, **settings).rows["timestamp"].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-21T14:05:00",
        "2024-03-21 14:05",
        "2024-03-21T18:05:00Z",
        "2024-03-21 21:05:00.000+03:00",
        "2024-03-21 18:05:00 UTC",
        "2024/3/21 14:05",
        "3/21/2024 2:05:00 PM",
        "3/21/24, 2:05\u202fp.m.",
        "03/21/2024 11:05 AM PDT",
        "21.03.2024 14:05",
        "21-Mar-24 14:05",
        "21. März 2024 14:05",
        "Thursday, March 21st, 2024 at 2:05 PM",
        "Thu, 21 Mar 2024 14:05:00 -0400",
        "2024年3月21日 14:05",
        "20240321T180500Z",
        "20240321140500",
        "45372.58680556",
        "1711044300",
        "1711044300000",
    ],
)
def test_spellings_of_one_moment(text):
    assert stamps(text) == [local("2024-03-21 14:05")]


@pytest.mark.parametrize("text", ["2024-03-21", "21/3/2024", "21 Mar 2024", "20240321", "45372"])
def test_a_bare_date_is_its_days_last_instant(text):
    assert stamps(text) == [last_instant("2024-03-21")]


def test_twelve_oclock():
    assert stamps("3/21/2024 12:05 AM", "3/21/2024 12:05 PM", "3/21/2024 24:00") == [
        local(time) for time in ("2024-03-21 00:05", "2024-03-21 12:05", "2024-03-22")
    ]


def test_times_with_and_without_offsets_may_share_a_column():
    assert stamps("2024-03-21T18:05Z", "2024-03-21T14:05") == [local("2024-03-21 14:05")] * 2


def test_a_whole_count_of_days_among_fractions_is_a_midnight():
    assert stamps("45372", "45372.5") == [local("2024-03-21"), local("2024-03-21 12:00")]


def test_one_telling_date_decides_the_whole_file_and_outranks_the_setting():
    found = stamps("01/02/2024", "13/02/2024", reading={"date_order": "mdy"})
    assert found[0] == last_instant("2024-02-01")
    assert read_times("01/02/2024", "13/02/2024").reading.date_order == "dmy"


def test_an_unclear_date_names_its_row_and_the_setting():
    with pytest.raises(InputError, match=r"row 3: timestamp '01/02/2024' may have.*date_order ="):
        stamps("01/01/2024", "01/02/2024")
    assert stamps("01/02/2024", reading={"date_order": "mdy"}) == [last_instant("2024-01-02")]


def test_a_file_that_mixes_both_orders_is_not_guessed():
    with pytest.raises(InputError, match="date_order"):
        stamps("13/02/2024", "02/14/2024", "01/02/2024")


@pytest.mark.parametrize(
    "text",
    ["2024-02-30", "yesterday", "2024-03-21 25:00", "2024-03-21 10:00 Mars", "0001-01-01", "7"],
)
def test_what_is_not_a_time_is_set_aside(text):
    log = read_times(text, "2024-03-21 10:00")
    assert log.rejected["reason"].tolist() == [f"timestamp {text!r} is not a date"]
    assert len(log.rows) == 1


@pytest.mark.parametrize(
    ("zone", "day", "next_day_starts"),
    [
        ("America/Santiago", "2024-09-07", "2024-09-08 04:00"),  # midnight is skipped
        ("America/Havana", "2024-11-02", "2024-11-03 04:00"),  # midnight is repeated
    ],
)
def test_a_day_ends_where_the_next_starts_whatever_midnight_does(zone, day, next_day_starts):
    (end,) = stamps(day, timezone=zone)
    assert (local(next_day_starts, "UTC") - end).total_seconds() == 1e-6
