import pytest

from tests.ingest.files import cells, last_instant, lines, local, read


@pytest.mark.parametrize(
    "stamp", ["2024-03-01", "2024-03-01 00:00:00", "2024-03-01T00:00-05:00", "2024-03-01T00:00Z"]
)
def test_a_vends_column_of_midnights_holds_dates(stamp):
    rows = read(lines("timestamp,item", f"{stamp},Cola")).rows
    assert cells(rows, "since", "timestamp") == [(local("2024-03-01"), last_instant("2024-03-01"))]


def test_a_midnight_among_other_times_or_in_readings_is_a_midnight():
    rows = read(lines("timestamp,item", "2024-03-01 00:00,Cola", "2024-03-01 09:00,Cola")).rows
    assert cells(rows, "since", "timestamp")[0] == (None, local("2024-03-01"))
    for kind in ("levels", "visits"):
        rows = read(lines("timestamp,item,quantity", "2024-03-01 00:00,Cola,1"), kind).rows
        assert rows["timestamp"].tolist() == [local("2024-03-01")]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time", "13/03/2024,2:05 PM"),
        ("Date,Time", "2024-03-13 00:00:00,140500"),
        ("Date,Time", "2024-03-13,2024-03-13 14:05"),
        ("Date,Time", "13.03.24,14.05.00"),
        ("Time", "2024-03-13 14:05"),
        ("Timestamp (UTC)", "2024-03-13 18:05"),
        ("Date,Time (GMT)", "2024-03-13,18:05"),
    ],
)
def test_the_header_may_split_a_time_or_put_it_in_utc(header, row):
    rows = read(lines(f"{header},item", f"{row},Cola")).rows
    assert rows["timestamp"].tolist() == [local("2024-03-13 14:05")]


@pytest.mark.parametrize("towers", [1, 2])
@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_hours_readings_are_two_readings(towers, order):
    hours = [("00", 9), ("01", 8), ("01", 7), ("02", 6)][::order]
    rows = [f"2024-11-03 {hour}:00,Cola,{units}" for hour, units in hours for _ in range(towers)]
    found = read(lines("timestamp,item,quantity", *rows), "levels").rows.drop_duplicates()
    assert dict(zip(found["timestamp"].dt.hour, found["quantity"], strict=True)) == {
        4: 9,
        5: 8,
        6: 7,
        7: 6,
    }


def test_a_reading_in_the_skipped_hour_is_not_added_to_the_next():
    skipped, real = "2024-03-10 02:00,Cola,5", "2024-03-10 03:00,Cola,4"
    log = read(lines("timestamp,item,quantity", skipped, real), "levels")
    assert (log.rows["quantity"].tolist(), log.rejected["row"].tolist()) == ([4], [2])
    alone = read(lines("timestamp,item,quantity", skipped), "levels")
    assert alone.rows["timestamp"].tolist() == [local("2024-03-10 03:00")]


def test_a_time_with_dots_says_nothing_about_the_order_of_day_and_month():
    rows = read(lines("Date,Time,item", "01.02.24,10.30.15,Cola")).rows
    assert rows["timestamp"].tolist() == [local("2024-02-01 10:30:15")]
