import pytest

from planning.domain.errors import InputError
from tests.ingest.files import cells, last_instant, lines, local, read

WHEN = "2024-03-01 10:00"


def test_a_machine_outranks_a_site_and_a_unit_price_a_total():
    header = "Location,Machine Name,Product,Transaction Date,Amount,Unit Price,Qty,Prcd Date"
    log = read(lines(header, f"Mall,M1,Cola,{WHEN},5,2.5,2,2024-03-09"))
    assert cells(log.rows, "timestamp", "location", "item", "quantity", "price") == [
        (local(WHEN), "M1", "Cola", 2, 2.5)
    ]
    assert log.unused_headers == ("Location", "Prcd Date")


def test_a_line_total_is_divided_by_the_units():
    log = read(lines("date,item,qty,total", f"{WHEN},Cola,3,6", f"{WHEN},Cola,,2"))
    assert cells(log.rows, "quantity", "price") == [(3, 2), (1, 2)]


def test_a_mapped_header_outranks_the_usual_ones_and_is_not_claimed_by_another_column():
    data = lines("Wann,Machine,Location,Product,Was", f"{WHEN},M1,Mall,12,Cola")
    columns = {"timestamp": "wann", "location": "Location", "slot": "Product", "item": "Was"}
    assert cells(read(data, columns=columns).rows, "location", "slot", "item") == [
        ("Mall", "12", "Cola")
    ]


def test_missing_columns_are_named_with_the_way_to_map_them():
    with pytest.raises(InputError) as raised:
        read(lines("Wann,Was", f"{WHEN},Cola"), "levels")
    assert [fault.cause.split("'")[1] for fault in raised.value.faults] == [
        "timestamp",
        "quantity",
        "item",
    ]
    assert "the header has 'Wann', 'Was'" in str(raised.value)
    assert "[columns]" in str(raised.value)


def test_only_real_sales_are_demand():
    statuses = ["Approved", "DECLINED", "Canceled", "refunded", "Vend failed", "Not authorized"]
    statuses += ["Test vend", "free_vend", "Contested", "NO_ERROR", "Sugar free", ""]
    log = read(
        lines("timestamp,item,price,status", *(f"{WHEN},{s or 'x'},2,{s}" for s in statuses))
    )
    assert cells(log.rows, "item", "paid", "price") == [
        ("Approved", True, 2),
        ("Test vend", False, None),
        ("free_vend", False, None),
        ("Contested", True, 2),
        ("NO_ERROR", True, 2),
        ("Sugar free", True, 2),
        ("x", True, 2),
    ]


def test_a_refund_is_dropped_quietly_but_an_unexplained_negative_is_set_aside():
    log = read(
        lines("timestamp,item,qty,type,id", f"{WHEN},,-1,Refund,9", f"{WHEN},Cola,-1,Cash,9")
    )
    assert log.rows.empty
    assert cells(log.rejected, "row", "reason") == [(3, "qty '-1' is negative")]


def test_a_zero_price_is_a_free_vend_unless_the_export_knows_no_prices():
    free, sold = f"{WHEN},Cola,0", f"{WHEN},Cola,2"
    assert read(lines("timestamp,item,price", free, sold)).rows["paid"].tolist() == [False, True]
    assert cells(read(lines("timestamp,item,price", free)).rows, "paid", "price") == [(True, None)]


def test_placeholder_products_are_blank_only_where_there_is_a_slot():
    names = ["Unknown", "", "Selection 012", "12", "N/A", "Product 7", "NA", "7UP"]
    log = read(lines("timestamp,item,coil", *(f"{WHEN},{n},12" for n in names), f"{WHEN},Unknown,"))
    assert log.rows["item"].dropna().tolist() == ["Product 7", "NA", "7UP", "Unknown"]
    assert len(log.rows) == len(names) + 1


def test_ids_that_a_program_turned_into_decimals_are_whole_again():
    assert read(lines("timestamp,slot", f"{WHEN},138.0")).rows["slot"].tolist() == ["138"]
    rows = read(lines("timestamp,slot", f"{WHEN},1.0", f"{WHEN},1.1")).rows
    assert rows["slot"].tolist() == ["1.0", "1.1"]


def test_only_ticked_visits_happened_and_a_guarded_name_loses_its_apostrophe():
    ticks = ["x", "YES", "1", "true", "✓", "", "no", "maybe"]
    log = read(
        lines("timestamp,location,item,done", *(f"{WHEN},'=M1,'Tis,{t}" for t in ticks)), "visits"
    )
    assert cells(log.rows, "location", "item") == [("=M1", "'Tis")] * 5
    assert log.rejected["reason"].tolist() == ["done 'maybe' is neither x nor blank"]


def test_a_bad_row_keeps_its_machine_and_time():
    log = read(
        lines("timestamp,machine,item,level", f"{WHEN},M1,Cola,", f"{WHEN},,Cola,1"), "levels"
    )
    assert cells(log.rejected, "row", "timestamp", "location", "reason") == [
        (2, local(WHEN), "M1", "level is missing"),
        (3, local(WHEN), None, "machine is missing"),
    ]


def test_the_new_jersey_log(shared):
    log = read((shared / "real" / "new_jersey_2022.csv").read_bytes())
    rows = log.rows
    assert (len(rows), rows["quantity"].sum(), rows["location"].nunique()) == (9617, 9759, 5)
    assert (rows["quantity"] * rows["price"]).sum() == 19094.75
    assert (rows["item"].isna().sum(), rows["timestamp"].max()) == (6, last_instant("2022-12-31"))


def test_the_coffee_log(shared):
    rows = read((shared / "real" / "coffee_2024.csv").read_bytes()).rows
    assert (len(rows), rows["location"].count(), rows["since"].count()) == (3636, 0, 0)
    assert rows["price"].notna().all()


def test_a_visit_record_keeps_every_column_and_a_count_needs_no_tick():
    log = read(
        lines(
            "timestamp,location,item,slot,added,expired,expires,kind,cash,note,done",
            f"{WHEN},M1,Cola,A1,4,1,2024-05-31,,,Door sticks,",
            f"{WHEN},M2,,,,,,Cash,12.50,,",
            f"{WHEN},M3,,,,,,no access,,Locked,x",
            f"{WHEN},M4,,,,,,fill,,,",
            f"{WHEN},M5,,,,,,party,,,x",
        ),
        "visits",
    )
    assert cells(log.rows, "location", "kind") == [("M1", "fill"), ("M2", "cash")]
    first = log.rows.iloc[0]
    assert [first[n] for n in ("slot", "added", "expired", "note")] == ["A1", 4, 1, "Door sticks"]
    assert (str(first["expires"].date()), log.rows["cash"].iloc[1]) == ("2024-05-31", 12.5)
    assert cells(log.rejected, "row", "reason") == [(6, "kind 'party' is not known")]


def test_a_level_below_zero_is_empty_but_an_error_code_is_set_aside():
    log = read(lines("timestamp,item,stock", f"{WHEN},Cola,-3", f"{WHEN},Gum,-9999"), "levels")
    assert cells(log.rows, "item", "quantity") == [("Cola", 0)] and len(log.rejected) == 1


@pytest.mark.parametrize(
    ("prices", "is_cut"),
    [
        (["1.75", "2.00", "1"], True),
        (["1.75", "2.00", "1."], True),
        (["1.75", "2.00", ""], True),
        (["1.5", "1.5", "1"], True),
        (["1.75", "2.00", "1.25"], False),
        (["1.5", "2", "1"], False),
    ],
)
def test_a_file_that_ends_within_a_price_loses_that_row(prices, is_cut):
    text = "\n".join(["timestamp,item,price", *(f"{WHEN},Cola,{price}" for price in prices)])
    assert len(read(text.encode()).rows) == 3 - is_cut
    assert len(read(f"{text}\n".encode()).rows) == 3


@pytest.mark.parametrize("year", [1970, 2000, 2099])
def test_a_row_from_a_wrong_clock_is_set_aside(year):
    log = read(lines("timestamp,item", *[f"{WHEN},Cola"] * 20, f"{year}-01-01 10:00,Cola"))
    assert len(log.rows) == 20 and "clock may be wrong" in log.rejected["reason"].item()
    assert log.rejected["timestamp"].isna().all()
