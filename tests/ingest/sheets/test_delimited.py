import csv
import io

import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from planning.ingest.telemetry.product_cells import tidy
from tests.ingest.files import cells, lines, read

HEADER = "timestamp,location,item,quantity"
ROWS = ["2024-03-01 10:00,007,NA,2", "2024-03-01 11:00,007,Cola,1"]
CLEAN = lines(HEADER, *ROWS)


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.replace(b",", separator) for separator in (b";", b"\t", b"|", b", ")),
        *(CLEAN.replace(b"\n", ending) for ending in (b"\r\n", b"\r", b"\r\r\n", b",\n", b"\n\n")),
        CLEAN.rstrip(),
        CLEAN + b",,,\n \n\x1a",
        lines("Sales by item, March", "Location:,All", "", HEADER.upper(), *ROWS),
        lines("sep=,", HEADER, *ROWS),
        lines(HEADER, ",,,(pcs)", *ROWS),
        lines(HEADER, ROWS[0], HEADER, ROWS[1]),
        lines(HEADER, ROWS[0], ",007,Subtotal,2", ROWS[1], "Total,,,3"),
        lines(HEADER, *(f"{row},," for row in ROWS)),
        CLEAN.replace(b"007", b'="007"').replace(b",Cola", b', "Cola"'),
    ],
)
def test_ways_of_saving_one_table(data):
    log = read(data)
    assert cells(log.rows, "location", "item", "quantity") == [("007", "NA", 2), ("007", "Cola", 1)]
    assert log.rejected.empty


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    two_lines = '2024-03-01 10:00,007,"Two\nlines",1'
    log = read(lines("Title", "", HEADER, two_lines, "", ROWS[0], "never,007,Cola,1"))
    assert (log.rows.index.tolist(), log.rejected["row"].tolist()) == ([4, 6], [7])
    assert log.rows.loc[4, "item"] == "Two lines"


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ('2024-03-01 09:00,007,"Cola,1', "a quote is not closed"),
        ('2024-03-01 09:00,007,Cola,"1', "a quote is not closed"),
        ("2024-03-01 09:00,007,Salt, vinegar,1", "it has 5 cells, but the header has 4"),
    ],
)
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_broken_row_spoils_only_itself(bad, reason, place):
    good = [ROWS[0], '2024-03-01 11:00,007,"Cola",1']
    log = read(lines(HEADER, *good[:place], bad, *good[place:]))
    assert log.rows["item"].tolist() == ["NA", "Cola"]
    assert cells(log.rejected, "row", "reason") == [(place + 2, reason)]


def test_a_last_row_that_is_cut_off_is_not_a_sale():
    log = read(CLEAN + b"2024-03-01 12:00,007,Co")
    assert (len(log.rows), log.rejected["row"].tolist()) == (2, [4])


def test_an_item_may_be_called_total():
    assert (
        read(lines(HEADER, ROWS[1], "2024-03-01 12:00,007,Total,1")).rows["item"].iloc[-1]
        == "Total"
    )


@examples(max_examples=40)
@given(
    st.lists(st.text("ab ,;\"\t'é|", max_size=6).map("x{}x".format), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_name_survives_both_readers(names, separator, ending):
    writer = csv.writer(text := io.StringIO(newline=""), delimiter=separator, lineterminator=ending)
    writer.writerows([("timestamp", "item"), *(("2024-03-01 10:00", name) for name in names)])
    log = read(text.getvalue().encode(), reading={"baskets": "none"})
    assert log.rows["item"].tolist() == [tidy(name) for name in names]
