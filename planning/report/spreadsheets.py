"""Listings as CSV and xlsx files in which a name can never become a formula."""

import csv
import datetime as dt
import io
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from planning.domain.formulas import as_text
from planning.report.lists import Cell, Listing
from planning.report.wording import one_line

WIDEST_COLUMN = 60
PROPERTIES = "docProps/core.xml"


def to_csv(listing: Listing) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(listing.header)
    writer.writerows(
        [_csv_text(cell) if isinstance(cell, str) else cell for cell in row] for row in listing.rows
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


@lru_cache(maxsize=4096)
def _csv_text(text: str) -> str:
    return as_text(one_line(text))


def to_xlsx(listings: Mapping[str, Listing], day: dt.date) -> bytes:
    """A workbook with a sheet for each listing."""
    from openpyxl import Workbook
    from openpyxl.xml.functions import tostring

    workbook = Workbook(write_only=True)
    for title, listing in listings.items():
        _fill(workbook.create_sheet(title), listing)
    saved = io.BytesIO()
    workbook.save(saved)
    properties = workbook.properties
    properties.creator = "vendplan"
    properties.created = properties.modified = dt.datetime.combine(day, dt.time())
    return _without_clock(saved, tostring(properties.to_tree()))


def _fill(sheet: Any, listing: Listing) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, one_line(text))
        cell.data_type = "s"
        return cell

    def stored(value: Cell) -> Any:
        if not isinstance(value, str):
            return value
        # openpyxl would take these for a formula or an error code.
        return text_cell(value) if value.startswith(("=", "#")) else one_line(value) or None

    for k, column in enumerate(zip(listing.header, *listing.rows, strict=True), start=1):
        longest = max(len(str(value)) for value in set(column) - {None})
        sheet.column_dimensions[get_column_letter(k)].width = min(longest + 4, WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(listing.header))}{len(listing.rows) + 1}"
    header = [text_cell(name) for name in listing.header]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in listing.rows:
        sheet.append([stored(value) for value in row])


def _without_clock(saved: io.BytesIO, properties: bytes) -> bytes:
    """The same archive without the time of saving, so that equal lists give equal bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            data = properties if name == PROPERTIES else source.read(name)
            target.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return result.getvalue()
