"""Adds rows to an operator's table in the form in which it was saved, and leaves the rest alone."""

import codecs
import csv
import gzip
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import partial
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import pandas as pd

from planning.domain.errors import Fault, InputError
from planning.domain.settings import Settings
from planning.domain.tables.schema import Table
from planning.ingest.names import find_columns, fold_header
from planning.ingest.sheets import Sheet, open_sheet
from planning.ingest.sheets.encoding import decode
from planning.ingest.sheets.numbers import marks_in, unmistakable
from planning.ingest.sheets.unpacking import is_workbook, unpack

Cell = str | int | float | None
CellEdits = Mapping[tuple[int, int], int]  # a whole number, by row and by the column's position
_BYTE_ORDERS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def amend_table(
    file: str,
    data: bytes,
    table: Table,
    settings: Settings,
    rows: pd.DataFrame,
    counts: Mapping[tuple[int, str], int],
) -> bytes:
    """The file with more rows, and with `counts` put in by row number and column.

    A column that the file does not have is left out of the new rows.
    """
    headers = {name: [fold_header(name)] for name in table.names}
    sheet = open_sheet(file, data, partial(find_columns, headers), settings)
    names = {position: name for name, position in sheet.positions.items()}
    rows = rows[list(names.values())].drop_duplicates()
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    cells = [[record.get(names.get(at)) for at in range(len(sheet.header))] for record in records]
    changes = {(row, sheet.positions[name]): count for (row, name), count in counts.items()}

    plain = unpack(file, data)
    if is_workbook(plain):
        amended = _amend_workbook(plain, sheet, cells, changes)
    else:
        amended = _amend_text(
            plain, sheet, _as_text(cells, sheet, table, settings), changes, settings
        )
    return amended if plain == data else gzip.compress(amended, mtime=0)


def _as_text(
    rows: list[list[Cell]], sheet: Sheet, table: Table, settings: Settings
) -> list[list[Cell]]:
    numeric = [at for name, at in sheet.positions.items() if table[name].kind == "number"]
    marks = marks_in(sheet.columns[at].values for at in numeric)
    mark = min(marks, default=settings.reading.decimal or ".")

    def written(cell: Cell) -> Cell:
        if not isinstance(cell, float):
            return cell
        return unmistakable(f"{cell:.6f}".rstrip("0").rstrip(".")).replace(".", mark)

    return [[written(cell) for cell in row] for row in rows]


def _amend_text(
    data: bytes, sheet: Sheet, rows: list[list[Cell]], changes: CellEdits, settings: Settings
) -> bytes:
    marked = (name for mark, name in _BYTE_ORDERS.items() if data.startswith(mark))
    encoding = next(marked, None) or decode(sheet.file, data, settings).encoding
    if sheet.separator is None:
        raise InputError(Fault(sheet.file, "rows cannot be added to it", remedy="Save it as CSV."))
    text = data.decode(encoding, "surrogateescape")
    for (row, position), count in changes.items():
        start, end = _span_of_cell(text, sheet.separator, row, position)
        text = f"{text[:start]}{count}{text[end:]}"
    line_end = next(iter(re.findall(r"\r\n|\n|\r", text[:10_000])), "\n")
    added = io.StringIO(newline="")
    if rows and not text.endswith(("\n", "\r")):
        added.write(line_end)
    csv.writer(added, delimiter=sheet.separator, lineterminator=line_end).writerows(rows)
    try:
        return (text + added.getvalue()).encode(encoding, "surrogateescape")
    except UnicodeEncodeError as error:
        cause = f"its encoding, {encoding}, has no {error.object[error.start]!r} for a new name"
        raise InputError(Fault(sheet.file, cause, remedy="Save it as UTF-8.")) from None


def _span_of_cell(text: str, separator: str, row: int, position: int) -> tuple[int, int]:
    mark = re.escape(separator)
    at = (1, 0)
    for cell in re.finditer(rf'( *"(?:[^"]|"")*" *|[^{mark}\r\n]*)({mark}|\r\n|\n|\r|$)', text):
        if at == (row, position):
            return cell.span(1)
        at = (at[0], at[1] + 1) if cell[2] == separator else (at[0] + 1, 0)
    raise LookupError(f"row {row} has no cell {position}")


def _amend_workbook(data: bytes, sheet: Sheet, rows: list[list[Cell]], changes: CellEdits) -> bytes:
    """Edits one sheet's XML. Saving through openpyxl would drop every formula's value."""
    amended = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(amended, "w") as new:
        path = _path_of_sheet(old, sheet)
        for part in old.infolist():
            content = old.read(part)
            if part.filename == path:
                content = _amend_xml(content.decode(), sheet, rows, changes).encode()
            new.writestr(part, content)
    return amended.getvalue()


def _path_of_sheet(book: zipfile.ZipFile, sheet: Sheet) -> str:
    listed = ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    entry = next(found for found in listed if sheet.form.endswith(f"sheet {found.get('name')!r}"))
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = next(found.attrib["Target"] for found in links if found.get("Id") == link)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _amend_xml(xml: str, sheet: Sheet, rows: Sequence[Sequence[Cell]], changes: CellEdits) -> str:
    from openpyxl.utils import get_column_letter

    before, prefix, after = re.split(r"</(\w+:|)sheetData>", xml, maxsplit=1)

    def cell(row: int, position: int, value: Cell, style: str = "") -> str:
        tag = f'{prefix}c r="{get_column_letter(position + 1)}{row}"{style}'
        if not isinstance(value, str):
            return f"<{tag}><{prefix}v>{value}</{prefix}v></{prefix}c>"
        text = f"<{prefix}is><{prefix}t>{escape(value)}</{prefix}t></{prefix}is>"
        return f'<{tag} t="inlineStr">{text}</{prefix}c>'

    for (row, position), count in changes.items():
        place = f'r="{get_column_letter(position + 1)}{row}"'
        if old := re.search(rf"<{prefix}c ([^>]*\b{place}[^>]*)>.*?</{prefix}c>", before, re.S):
            style = "".join(re.findall(r' s="\d+"', f" {old[1]}"))
            before = before[: old.start()] + cell(row, position, count, style) + before[old.end() :]
    numbers = re.findall(rf'<{prefix}row [^>]*?\br="(\d+)"', before)
    last = max([*map(int, numbers), *sheet.rows, sheet.header_row or 1])
    for row, values in enumerate(rows, last + 1):
        cells = (cell(row, at, value) for at, value in enumerate(values) if value is not None)
        before += f'<{prefix}row r="{row}">{"".join(cells)}</{prefix}row>'
    before = re.sub(r'(dimension ref="\w+:[A-Z]+)\d+', rf"\g<1>{last + len(rows)}", before, count=1)
    return f"{before}</{prefix}sheetData>{after}"
