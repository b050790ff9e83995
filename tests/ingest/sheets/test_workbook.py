import datetime as dt
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from planning.domain.errors import InputError
from planning.ingest.sheets import unpacking
from tests.ingest.files import cells, last_instant, local, read, workbook

HEADER = ("Date", "Machine", "Product", "Qty", "Price")
SALES = [
    (dt.datetime(2024, 5, 6), "Dock", "Çay", 2, 1.125),
    (dt.datetime(2024, 5, 6, 14, 30), 17, "Nuts", 1, 3),
]


def as_xls(*rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Sales")
    timed = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, *[timed] * isinstance(cell, dt.datetime))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_ods(header, *rows):
    pd.DataFrame(rows, columns=header).to_excel(saved := io.BytesIO(), engine="odf", index=False)
    return saved.getvalue()


def with_part(data, name, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if part == name else old.read(part))
    return out.getvalue()


def sheets(**rows_by_title):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in rows_by_title.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize(("save", "form"), [(workbook, "xlsx"), (as_xls, "xls"), (as_ods, "ods")])
def test_each_kind_of_workbook_gives_the_same_rows(save, form):
    log = read(save(HEADER, *SALES), "levels")
    assert log.form.startswith(f"{form},")
    assert cells(log.rows, "timestamp", "location", "item", "quantity", "price") == [
        (local("2024-05-06"), "Dock", "Çay", 2, 1.125),
        (local("2024-05-06 14:30"), "17", "Nuts", 1, 3),
    ]


def test_styles_that_are_not_valid_do_not_matter():
    def emptied(styles):
        return re.sub(rb"<fill>.*?</fill>", b"<fill/>", styles)

    assert len(read(with_part(workbook(HEADER, *SALES), "xl/styles.xml", emptied)).rows) == 2


def test_a_midnight_is_a_time_only_if_its_format_shows_one():
    data = workbook(HEADER, SALES[0], SALES[0], formats={"A2": "d mmm yyyy"})
    assert read(data, "levels").rows["timestamp"].tolist() == [
        last_instant("2024-05-06"),
        local("2024-05-06"),
    ]


def test_an_error_in_a_cell_is_not_a_blank():
    log = read(workbook(HEADER, (*SALES[1][:3], "#REF!", 3)))
    assert cells(log.rejected, "row", "reason") == [(2, "Qty '#REF!' is not a number")]


@pytest.mark.parametrize("title", ["Summary", "Sheet1"])
@pytest.mark.parametrize("when", [[], ["Date"]])
def test_the_sheet_with_the_rows_outranks_a_summary(title, when):
    summary = [
        [*when, "Machine", "Product", "Qty", "Price", "Total"],
        [*["2024-05-06"] * len(when), "Dock", "Nuts", 3, 2, 6],
    ]
    rows = [("Time", "Machine", "Product"), *[("2024-05-06 10:00", "Dock", "Nuts")] * 3]
    log = read(sheets(**{title: summary, "Data": rows}))
    assert (log.form, len(log.rows)) == ("xlsx, sheet 'Data'", 3)


def test_a_longer_sheet_does_not_outrank_sales_with_their_times():
    stock = [("Date", "Machine", "Product"), *[("2024-05-06", "Dock", "Nuts")] * 5]
    assert "'Log'" in read(sheets(Stock=stock, Log=[HEADER, *SALES])).form


def test_a_cell_in_the_far_corner_is_refused_and_ends_no_process():
    (book := openpyxl.Workbook()).active.append(HEADER)
    book.active["XFD1048576"] = "x"
    book.save(saved := io.BytesIO())
    with pytest.raises(InputError, match=r"limit.*cells far from the table"):
        read(saved.getvalue())


@pytest.mark.parametrize("save", [workbook, as_xls, as_ods])
@pytest.mark.parametrize("limit", ["MOST_WORKBOOK_BYTES", "MOST_CELLS", "MOST_ROW_BYTES"])
def test_the_limits_hold_for_each_kind(save, limit, monkeypatch):
    monkeypatch.setattr(unpacking, limit, 10)
    with pytest.raises(InputError, match="the limit of"):
        read(save(HEADER, *SALES))


@pytest.mark.parametrize("save", [as_xls, as_ods])
def test_half_a_workbook_is_refused(save):
    data = save(HEADER, *SALES * 100)
    with pytest.raises(InputError):
        read(data[: len(data) // 2])
