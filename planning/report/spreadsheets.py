"""Listings as CSV and xlsx files in which a name can never become a formula."""

import csv
import datetime as dt
import html
import io
import math
import zipfile
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from planning.domain.formulas import as_text
from planning.report.lists import Cell, Listing
from planning.report.wording import one_line

WIDEST_COLUMN = 60
LONGEST_TEXT = 32_767  # Excel refuses a workbook with more in one cell
PROPERTIES = "docProps/core.xml"
END_OF_ROWS = b"</sheetData>"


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
    """A workbook with a sheet for each listing.

    openpyxl makes all but the rows under each header. At an object a cell, those would take it
    longer than the rest of the report.
    """
    from openpyxl import Workbook
    from openpyxl.xml.functions import tostring

    workbook, saved = Workbook(write_only=True), io.BytesIO()
    for title, listing in listings.items():
        _lay_out(workbook.create_sheet(title), listing)
    workbook.save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for sheet, listing in zip(workbook, listings.values(), strict=True):
        name = sheet.path.removeprefix("/")
        header, rest = parts[name].split(END_OF_ROWS)
        parts[name] = header + _rows_xml(listing).encode() + END_OF_ROWS + rest
    # Without the time of saving, equal lists give equal bytes.
    properties = workbook.properties
    properties.creator = "vendplan"
    properties.created = properties.modified = dt.datetime.combine(day, dt.time())
    return _zipped(parts | {PROPERTIES: tostring(properties.to_tree())})


def _lay_out(sheet: Any, listing: Listing) -> None:
    """The columns' widths, and a header that stays in view and filters."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for k, column in enumerate(zip(listing.header, *listing.rows, strict=True), start=1):
        longest = max(len(str(value)) for value in set(column) - {None})
        sheet.column_dimensions[get_column_letter(k)].width = min(longest + 4, WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(listing.header))}{len(listing.rows) + 1}"
    header = [WriteOnlyCell(sheet, one_line(name)) for name in listing.header]
    for cell in header:
        cell.data_type, cell.font = "s", Font(bold=True)
    sheet.append(header)


def _rows_xml(listing: Listing) -> str:
    from openpyxl.utils import get_column_letter

    letters = [get_column_letter(k + 1) for k in range(len(listing.header))]
    lines = []
    for number, row in enumerate(listing.rows, start=2):
        cells = [
            f'<c r="{letter}{number}" {content}</c>'
            for letter, content in zip(letters, map(_cell_xml, row), strict=True)
            if content
        ]
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    return "".join(lines)


@lru_cache(maxsize=4096)
def _cell_xml(value: Cell) -> str:
    """A cell's type and value, or nothing for a blank. An inline string is never a formula."""
    if not isinstance(value, str):
        return "" if value is None or not math.isfinite(value) else f't="n"><v>{value:.16g}</v>'
    text = one_line(value)[:LONGEST_TEXT]
    space = ' xml:space="preserve"' * (text != text.strip())
    return text and f't="inlineStr"><is><t{space}>{html.escape(text, quote=False)}</t></is>'


def _zipped(parts: Mapping[str, bytes]) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return result.getvalue()
