"""Adds rows to an operator's table in the form in which it was saved, and leaves the rest alone."""

import codecs
import csv
import gzip
import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from xml.sax.saxutils import escape

import pandas as pd

from planning.domain.errors import Fault, InputError
from planning.domain.formulas import as_text_or_number
from planning.domain.settings import Settings
from planning.domain.tables.schema import Table
from planning.ingest.names import by_own_names
from planning.ingest.sheets import Sheet, open_sheet
from planning.ingest.sheets.encoding import decode
from planning.ingest.sheets.numbers import marks_in, unmistakable
from planning.ingest.sheets.unpacking import is_workbook, unpack
from planning.ingest.sheets.workbook import workbook_form
from planning.ingest.sheets.workbook_cells import path_of_sheet

Cell = str | int | float | None
CellEdits = Mapping[tuple[int, int], Cell]  # by row and by the column's position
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
    edits: Mapping[tuple[int, str], Cell],
) -> bytes:
    """The file with more rows, and with `edits` put in by row number and column.

    A column that the file does not have is left out of the new rows.
    """
    sheet = open_sheet(file, data, by_own_names(table.names), settings)
    names = {position: name for name, position in sheet.positions.items()}
    rows = rows[list(names.values())].drop_duplicates()
    records = rows.astype(object).where(rows.notna(), None).to_dict("records")
    cells = [[record.get(names.get(at)) for at in range(len(sheet.header))] for record in records]
    changes = {(row, sheet.positions[name]): cell for (row, name), cell in edits.items()}

    plain = unpack(file, data)
    if sheet.separator is None and not (is_workbook(plain) and workbook_form(plain) == "xlsx"):
        raise InputError(Fault(file, "rows cannot be added to it", remedy="Save it as CSV."))
    if is_workbook(plain):
        amended = _amend_workbook(plain, sheet, cells, changes)
    else:
        *cells, changed = _as_text([*cells, list(changes.values())], sheet, table, settings)
        changes = dict(zip(changes, changed, strict=True))
        amended = _amend_text(plain, sheet, cells, changes, settings)
    return amended if plain == data else gzip.compress(amended, mtime=0)


def _as_text(
    rows: list[list[Cell]], sheet: Sheet, table: Table, settings: Settings
) -> list[list[Cell]]:
    numeric = [at for name, at in sheet.positions.items() if table[name].kind == "number"]
    marks = marks_in(sheet.columns[at].values for at in numeric)
    mark = min(marks, default=settings.reading.decimal or ".")

    def written(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return as_text_or_number(cell)
        if not isinstance(cell, float):
            return cell
        return unmistakable(f"{cell:.6f}".rstrip("0").rstrip(".")).replace(".", mark)

    return [[written(cell) for cell in row] for row in rows]


def _amend_text(
    data: bytes, sheet: Sheet, rows: list[list[Cell]], changes: CellEdits, settings: Settings
) -> bytes:
    marked = (name for mark, name in _BYTE_ORDERS.items() if data.startswith(mark))
    encoding = next(marked, None) or decode(sheet.file, data, settings).encoding
    separator = sheet.separator or ","
    text = data.decode(encoding, "surrogateescape")
    text = _with_changes(text, separator, changes) if changes else text
    line_end = next(iter(re.findall(r"\r\n|\n|\r", text[:10_000])), "\n")
    added = io.StringIO(newline="")
    if rows and not text.endswith(("\n", "\r")):
        added.write(line_end)
    csv.writer(added, delimiter=separator, lineterminator=line_end).writerows(rows)
    try:
        return (text + added.getvalue()).encode(encoding, "surrogateescape")
    except UnicodeEncodeError as error:
        cause = f"its encoding, {encoding}, has no {error.object[error.start]!r} for a new name"
        raise InputError(Fault(sheet.file, cause, remedy="Save it as UTF-8.")) from None


def _with_changes(text: str, separator: str, changes: CellEdits) -> str:
    mark, at = re.escape(separator), (1, 0)

    def changed(cell: re.Match[str]) -> str:
        nonlocal at
        place, at = at, (at[0], at[1] + 1) if cell[2] == separator else (at[0] + 1, 0)
        if place not in changes:
            return cell[0]
        new = str(changes[place])
        return (f'"{new}"' if separator in new else new) + cell[2]

    return re.sub(rf'( *"(?:[^"]|"")*" *|[^{mark}\r\n]*)({mark}|\r\n|\n|\r|$)', changed, text)


def _amend_workbook(data: bytes, sheet: Sheet, rows: list[list[Cell]], changes: CellEdits) -> bytes:
    """Edits one sheet's XML. Saving through openpyxl would drop every formula's value."""
    amended = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(amended, "w") as new:
        path = path_of_sheet(old, sheet.title)
        for part in old.infolist():
            content = old.read(part)
            if part.filename == path:
                content = _amend_xml(content.decode(), sheet, rows, changes).encode()
            new.writestr(part, content)
    return amended.getvalue()


def _amend_xml(xml: str, sheet: Sheet, rows: Sequence[Sequence[Cell]], changes: CellEdits) -> str:
    from openpyxl.utils import get_column_letter

    before, prefix, after = re.split(r"</(\w+:|)sheetData>", xml, maxsplit=1)

    def cell(row: int, position: int, value: Cell, style: str = "") -> str:
        tag = f'{prefix}c r="{get_column_letter(position + 1)}{row}"{style}'
        if not isinstance(value, str):
            return f"<{tag}><{prefix}v>{value}</{prefix}v></{prefix}c>"
        text = f"<{prefix}is><{prefix}t>{escape(value)}</{prefix}t></{prefix}is>"
        return f'<{tag} t="inlineStr">{text}</{prefix}c>'

    places = {
        f"{get_column_letter(position + 1)}{row}": (row, position) for row, position in changes
    }

    def changed(old: re.Match[str]) -> str:
        if (place := places.get(old[2])) is None:
            return old[0]
        return cell(*place, changes[place], "".join(re.findall(r' s="\d+"', f" {old[1]}")))

    any_cell = rf'<{prefix}c ([^>]*\br="(\w+)"[^>]*?)(?:/>|>.*?</{prefix}c>)'
    before = re.sub(any_cell, changed, before, flags=re.DOTALL)
    numbers = re.findall(rf'<{prefix}row [^>]*?\br="(\d+)"', before)
    last = max([*map(int, numbers), *sheet.rows, sheet.header_row or 1])
    for row, values in enumerate(rows, last + 1):
        cells = (cell(row, at, value) for at, value in enumerate(values) if value is not None)
        before += f'<{prefix}row r="{row}">{"".join(cells)}</{prefix}row>'
    before = re.sub(r'(dimension ref="\w+:[A-Z]+)\d+', rf"\g<1>{last + len(rows)}", before, count=1)
    return f"{before}</{prefix}sheetData>{after}"
