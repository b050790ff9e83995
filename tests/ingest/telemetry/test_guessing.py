import datetime as dt

import pytest

from planning import ingest
from planning.domain.errors import InputError
from tests.builders import make_network
from tests.ingest.files import cells, last_instant, lines, local, read

ROWS = [f"2024-05-0{n} 09:00,K{n},Nuts,{n},{2.5 * n}" for n in (1, 2, 3)]
SALES = [(local(f"2024-05-0{n} 09:00"), f"K{n}", "Nuts", n, 2.5) for n in (1, 2, 3)]


def sales(log):
    return cells(log.rows, "timestamp", "location", "item", "quantity", "price")


def said(log):
    return " ".join(map(str, log.notices))


@pytest.mark.parametrize(
    "header",
    [
        "dispensed_at,cooler_id,product_label,units_dispensed,gross_revenue",
        "PurchaseDateTime,KioskSerialNo,GoodsName,SaleQty,NetAmount",
        "ORDER TIME,Equipment No.,Commodity Name,Number of pieces,Subtotal (EUR)",
        "Payment date,Smart fridge name,Beverage,Item count,Amount paid",
    ],
)
def test_headers_are_understood_by_their_words_and_the_guess_is_told(header):
    log = read(lines(header, *ROWS))
    assert sales(log) == SALES
    assert f"guessed from the header's words: timestamp = {header.split(',')[0]!r}" in said(log)


def test_headers_that_only_sound_alike_are_left_unused():
    spare = "Machine Model,Stock Remaining Qty,Tax Amount,Expiry Date,Machine Status,Line No"
    rows = (f"2024-05-0{n},Nuts,M{n},{n},0.2{n},2025-01-01,Error,{n}" for n in (1, 2, 3))
    log = read(lines(f"Date,Product,{spare}", *rows))
    assert (log.unused_headers, log.likely) == (tuple(spare.split(",")), {})


def test_cells_tell_a_date_from_a_time_of_day_whatever_their_headers():
    log = read(lines("vend_hour_time,DispenseDt,Product", "14:05,2024-05-01,Nuts"))
    assert log.headers["timestamp"] == "DispenseDt"
    log = read(lines("Dispense Time,Dispense Date,Product", "14:05,2024-05-01,Nuts"))
    assert log.rows["timestamp"].tolist() == [local("2024-05-01 14:05")]


def test_cells_decide_where_headers_say_nothing():
    log = read(lines("Kiedy,Machine,Co,Qty,Total", *ROWS))
    assert (sales(log), log.guessed) == (SALES, {"timestamp": "cells", "item": "cells"})
    rows = (f"{n},2024-05-01 09:00,B{n},Nuts" for n in range(3))
    assert cells(read(lines(",Date,,", *rows)).rows, "slot", "item")[2] == ("B2", "Nuts")


def test_rival_columns_are_named_and_a_position_decides():
    data = lines("Date,,", "2024-05-01,Dock,Nuts")
    with pytest.raises(InputError, match=r"'item' could be '#2' or '#3'.*--column item="):
        read(data)
    log = read(data, columns={"item": "#3", "location": "#2"})
    assert cells(log.rows, "location", "item") == [("Dock", "Nuts")]


def test_a_file_without_a_header_does_not_lose_its_first_row():
    with pytest.raises(InputError, match="no header"):
        read(lines(*ROWS * 2), columns={"timestamp": "#1", "item": "#3"})


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Date,Cabinet nickname,Product,Qty,Total", "location"),
        ("Date,Machine,Product,Billable qty,Total", "quantity"),
        ("Date,Machine,Product,Qty,Charged amount", "total"),
        ("Date,Machine,Product,Qty,Kwota", "price"),
    ],
)
def test_a_likely_column_is_pointed_out_until_it_is_mapped_or_ruled_out(header, column):
    log = read(data := lines(header, *ROWS))
    assert list(log.likely) == [column]
    assert f"{column}={log.unused_headers[0]}" in said(log)
    for choice in (log.unused_headers[0], "none"):
        assert not read(data, columns={column: choice}).likely


def test_cells_alone_point_out_a_machine_and_a_quantity():
    rows = (f"2024-05-01,Nuts,VM-0{n},{n},{n},{n - 1}" for n in (1, 2, 1, 1))
    log = read(lines("Date,Product,Gerät,Sztuk,Payment Type ID,Promo", *rows))
    assert [fault.cause.split(" may be")[0] for fault in log.likely.values()] == [
        "'Gerät'",
        "'Sztuk'",
    ]


def test_a_site_that_lumps_machines_together_is_doubted():
    header = "Date,Product,Location,Machine Label"
    assert "location" in read(lines(header, *(f"2024-05-01,Nuts,Mall,{m}" for m in "AB"))).likely
    assert not read(lines(header, *(f"2024-05-01,Nuts,Mall {m},{m}" for m in "AB"))).likely


def test_a_lone_machine_keeps_the_name_that_the_operator_gave_it():
    data = lines("Date,Product,Device number", "2024-05-01,Nuts,77")
    assert "location" not in read(data, reading={"machine": "Dock"}).headers


def test_a_source_outranks_its_kind_which_outranks_all_files():
    columns = {"item": "A", "vends": {"item": ["X", "B"]}}
    columns |= {"vends/acme": {"item": "C"}, "vends/z_*.csv": {"item": "#6"}}
    settings = make_network(columns=columns).settings
    data = lines("Date,Qty,A,B,C,D", "2024-05-01,1,a,b,c,d")
    found = {
        key: ingest.read_log(f"telemetry/{key}", data, key.split("/")[0], settings).rows["item"][2]
        for key in ("levels/acme/1", "vends/1", "vends/Acme/may/1", "vends/z_1.csv")
    }
    assert list(found.values()) == list("abcd")


@pytest.mark.parametrize(
    ("header", "hour"),
    [("SoldAtUTC", 8), ("gmt_sale_time", 8), ("timestamputc", 8), ("Time (UTC-4)", 12)],
)
def test_a_header_may_say_that_its_times_are_in_utc(header, hour):
    rows = read(lines(f"{header},item", "2024-05-01 12:00,Nuts")).rows
    assert rows["timestamp"].tolist() == [local(f"2024-05-01 {hour}:00")]


STOCK = lines("Market,Product Group,Product,Par,Units On Hand,Last Fill Date", ",Snacks,,,,")
STOCK += lines("Lobby,Snacks,Cola,9,4,2024-01-02")


@pytest.mark.parametrize(
    ("name", "day", "instant"),
    [
        ("2023-01-01/stock 20240314.csv", None, last_instant("2024-03-14")),
        ("stock_03-14-2024.csv", None, last_instant("2024-03-14")),
        ("2024-03-01_2024-03-14.csv", None, last_instant("2024-03-14")),
        ("stock-2024-03-14T0630.csv", None, local("2024-03-14 06:30")),
        ("stock-2024-03-14.csv", dt.date(2024, 3, 2), last_instant("2024-03-02")),
    ],
)
def test_a_stock_report_is_dated_by_its_name_or_by_the_operator(name, day, instant):
    log = ingest.read_any(name, STOCK, None, make_network().settings, day)
    assert cells(log.rows, "timestamp", "location", "quantity") == [(instant, "Lobby", 4)]
    assert log.rejected.empty and log.categories == {"Cola": "Snacks"}


def test_a_stock_report_with_no_clear_date_names_the_flag():
    with pytest.raises(InputError, match="--stock-date"):
        ingest.read_any("stock 03-04-2024.csv", STOCK, None, make_network().settings)


def test_the_same_stock_on_two_days_is_two_readings(workspace):
    for day in (1, 2):
        workspace.put(f"levels/2024-03-0{day}.csv", STOCK)
    assert len(workspace.load().history.levels) == 2
