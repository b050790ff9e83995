import datetime as dt
import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest

from planning.domain.errors import InputError
from planning.ingest.sheets import unpacking
from tests.ingest.files import cells, last_instant, lines, local, read, workbook

FRAME = pd.DataFrame(
    {
        "timestamp": pd.to_datetime(["2024-03-01 00:00", "2024-03-01 11:30"]),
        "location": ["007", "NA"],
        "item": pd.Categorical(["Cola", "Çay"]),
        "quantity": [2.0, 0.0],
        "price": [1.234, None],
    }
)
CSV = FRAME.to_csv(index=False).encode()
XLSX = workbook(list(FRAME), *cells(FRAME, *FRAME))
PARQUET = FRAME.to_parquet()


def zipped(**members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return saved.getvalue()


FORMATS = {
    "csv": CSV,
    "xlsx": XLSX,
    "parquet": PARQUET,
    "zoned parquet": FRAME.assign(timestamp=FRAME["timestamp"].map(local)).to_parquet(),
    "indexed parquet": FRAME.set_index("timestamp").to_parquet(),
    "jsonl": FRAME.to_json(orient="records", lines=True, date_format="iso").encode(),
    "json": FRAME.to_json(orient="records", date_format="iso", indent=1).encode(),
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(export=data)])
@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_rows_packed_or_not(form, pack):
    assert cells(read(pack(FORMATS[form]), "levels").rows, *FRAME) == [
        (local("2024-03-01"), "007", "Cola", 2, 1.234),
        (local("2024-03-01 11:30"), "NA", "Çay", 0, None),
    ]


def test_a_workbook_is_read_as_it_shows():
    data = workbook(
        ("Stock report",),
        (),
        ("Date", "Machine", "Product", "Stock"),
        (dt.datetime(2024, 3, 1), 7, 12, 3),
        ("Total", None, None, 3),
        formats={"A4": "dd/mm/yyyy", "B4": "000"},
    )
    rows = read(data, "levels").rows
    assert cells(rows, "timestamp", "location", "item") == [
        (last_instant("2024-03-01"), "007", "12")
    ]
    assert rows.index.tolist() == [4]


def test_the_sheet_with_the_table_is_found_and_a_second_one_is_not_lost_silently():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for month in ("March", "April"):
        sheet = book.create_sheet(month)
        sheet.append(["timestamp", "item"])
        sheet.append(["2024-03-01 10:00", month])
    book.save(saved := io.BytesIO())
    log = read(saved.getvalue())
    assert log.rows["item"].tolist() == ["March"]
    assert "'April' has the same columns" in log.notices[0].text


def test_json_records_may_differ_in_their_keys_and_a_bad_line_spoils_only_itself():
    sale = {"timestamp": "2024-03-01 10:00", "machine": {"id": 7}, "item": "Cola"}
    log = read(lines(json.dumps(sale), '{"cut', "", json.dumps(sale | {"status": "declined"})))
    assert cells(log.rows, "location", "item") == [("7", "Cola")]
    assert cells(log.rejected, "row", "reason") == [(2, "it is not a JSON object")]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (gzip.compress(CSV)[:-12], "damaged or cut off"),
        (XLSX[:-50], "damaged or cut off"),
        (zipped(**{"[Content_Types].xml": "<"}), "workbook cannot be read"),
        (zipped(a=CSV, b=CSV), "neither an xlsx workbook nor one table"),
        (PARQUET[:-20], "Parquet file cannot be read"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "workbook cannot be read"),
        (b"\x7fELF\x02\x01\x01", "neither text nor a known format"),
        (b'[{"a": 1}', "not valid JSON"),
        (CSV + b"x" * 1_100_000, "row 4: the row is longer than the limit of 1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_without_a_table_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=rf"log\.csv.*{cause}"):
        read(data, "levels")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(export=data)])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(pack, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_FILE_BYTES", 2_000_000)
    with pytest.raises(InputError, match="more than the limit of 2 MB"):
        read(pack(CSV * 20_000))


def test_a_row_that_starts_with_a_brace_is_not_json():
    assert len(read(lines("id,timestamp,item", "{6F96-19FF},2024-03-01,Cola")).rows) == 1


def test_a_small_archive_of_a_huge_file_is_refused_early():
    with pytest.raises(InputError, match="more than the limit of 100 MB"):
        read(gzip.compress(bytes(10**6)) * 200)


def test_a_parquet_column_may_hold_nothing():
    rows = read(FRAME.assign(price=None, slot=None).to_parquet(), "levels").rows
    assert cells(rows, "price", "slot") == [(None, None)] * 2


def test_half_a_character_in_json_is_no_crash():
    log = read(rb'{"timestamp": "2024-03-01", "item": "a\ud800", "pri\ud800ce": "x"}')
    assert log.rejected["reason"].tolist() == ["pri?ce 'x' is not a number"]
